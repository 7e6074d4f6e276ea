/** The views and graphs that every question reads. */
export const dataset = {};

/** The server's answer. A refusal is thrown, with its `field`, `line`, `column` and `suggestions`. */
export async function ask(question, form, signal) {
  let response;
  try {
    response = await fetch(`explorer/${question}`, {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({ ...dataset, ...form }),
      signal,
    });
  } catch (error) {
    throw signal?.aborted ? error : new Error("The server does not answer. Is it still running?");
  }
  const isJson = response.headers.get("Content-Type") === "application/json";
  const answer = isJson ? await response.json() : { error: (await response.text()).trim() };
  if (!response.ok) throw Object.assign(new Error(answer.error), answer);
  return answer;
}

/**
 * For questions that each key stroke outdates: one runs at a time, and then only the latest.
 * Breaking one off would cost the server a worker. The answer is null if it is outdated or fails.
 */
export function latestOnly(question) {
  let newest, running = Promise.resolve();
  return (form) => {
    newest = form;
    running = running.then(async () => {
      const answer = form && form === newest && (await ask(question, form).catch(() => null));
      return (form === newest && answer) || null;
    });
    return running;
  };
}
