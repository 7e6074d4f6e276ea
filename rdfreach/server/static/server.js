/** The server's answer. A refusal is thrown, with its `field`, `line`, `column` and `suggestions`. */
export async function ask(question, form, signal) {
  let response;
  try {
    response = await fetch(`explorer/${question}`, {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify(form),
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
