"""Seeded university data in the shape of the Lehigh University Benchmark (LUBM).

    python -m benchmarks.lubm lubm5.nt --universities 5

The IRIs and ranges are those of Lehigh SWAT's generator. The random draws are not, so the
answer counts published for LUBM do not apply. A university has about 130,000 triples.
"""

import argparse
import gzip
import random
from pathlib import Path

from rdfreach.vocabulary import RDF

UB = "http://www.lehigh.edu/~zhp2/2004/0401/univ-bench.owl#"

# For each rank, the ranges of its members in a department and of each member's publications.
FACULTY = {
    "FullProfessor": ((7, 10), (15, 20)),
    "AssociateProfessor": ((10, 14), (10, 18)),
    "AssistantProfessor": ((8, 11), (5, 10)),
    "Lecturer": ((5, 7), (0, 5)),
}
PROFESSORS = [rank for rank in FACULTY if rank != "Lecturer"]
DEGREE_UNIVERSITIES = 1000
RESEARCH_AREAS = 30


def write_lubm(path: Path | str, universities: int, seed: int = 0) -> int:
    """Write distinct N-Triples, gzipped if the name ends in .gz, and return their number."""
    opener = gzip.open if str(path).endswith(".gz") else open
    generator = _Generator(random.Random(seed))
    count = 0
    with opener(path, "wt", encoding="utf-8", newline="\n") as file:
        for number in range(universities):
            lines = generator.university(number)
            file.write("".join(lines))
            count += len(lines)
    return count


class _Generator:
    def __init__(self, chance: random.Random) -> None:
        self.chance = chance
        self.lines: list[str] = []
        self.typed_universities: set[int] = set()
        self.host = ""

    def university(self, number: int) -> list[str]:
        self.lines = []
        university = self.university_iri(number)
        self.value(university, "name", f"University{number}")
        for place in range(self.chance.randint(15, 25)):
            self.host = f"Department{place}.University{number}.edu"
            department = f"http://www.{self.host}"
            self.named(department, "Department", place)
            self.link(department, "subOrganizationOf", university)
            self.department(department)
        return self.lines

    def department(self, department: str) -> None:
        chance = self.chance
        courses: dict[str, list[str]] = {"Course": [], "GraduateCourse": []}
        publications: list[str] = []
        faculty = {
            rank: [
                self.teacher(department, rank, number, courses, publications)
                for number in range(chance.randint(*members))
            ]
            for rank, (members, _) in FACULTY.items()
        }
        self.link(chance.choice(faculty["FullProfessor"]), "headOf", department)
        for number in range(chance.randint(10, 20)):
            group = f"{department}/ResearchGroup{number}"
            self.typed(group, "ResearchGroup")
            self.link(group, "subOrganizationOf", department)

        size = sum(map(len, faculty.values()))
        for number in range(chance.randint(8 * size, 14 * size)):
            student = self.person(department, "UndergraduateStudent", number, "memberOf")
            self.some(student, "takesCourse", courses["Course"], 2, 4)
            if chance.randrange(5) == 0:
                self.link(student, "advisor", chance.choice(faculty[chance.choice(PROFESSORS)]))

        graduates = []
        for number in range(chance.randint(3 * size, 4 * size)):
            student = self.person(department, "GraduateStudent", number, "memberOf")
            graduates.append(student)
            self.some(student, "takesCourse", courses["GraduateCourse"], 1, 3)
            self.degree(student, "undergraduate")
            self.link(student, "advisor", chance.choice(faculty[chance.choice(PROFESSORS)]))
            for publication in chance.sample(publications, chance.randint(0, 5)):
                self.link(publication, "publicationAuthor", student)
        self.assistants(graduates, courses["Course"])

    def teacher(
        self,
        department: str,
        rank: str,
        number: int,
        courses: dict[str, list[str]],
        publications: list[str],
    ) -> str:
        teacher = self.person(department, rank, number, "worksFor")
        for level in ("undergraduate", "masters", "doctoral"):
            self.degree(teacher, level)
        if rank in PROFESSORS:
            area = self.chance.randrange(RESEARCH_AREAS)
            self.value(teacher, "researchInterest", f"Research{area}")
        for kind, offered in courses.items():
            for _ in range(self.chance.randint(1, 2)):
                course = self.named(f"{department}/{kind}{len(offered)}", kind, len(offered))
                offered.append(course)
                self.link(teacher, "teacherOf", course)
        for place in range(self.chance.randint(*FACULTY[rank][1])):
            publications.append(self.named(f"{teacher}/Publication{place}", "Publication", place))
            self.link(publications[-1], "publicationAuthor", teacher)
        return teacher

    def assistants(self, graduates: list[str], courses: list[str]) -> None:
        count = len(graduates)
        teaching = min(self.chance.randint(count // 5, count // 4), len(courses))
        chosen = self.chance.sample(
            graduates, teaching + self.chance.randint(count // 4, count // 3)
        )
        for student, course in zip(chosen, self.chance.sample(courses, teaching), strict=False):
            self.typed(student, "TeachingAssistant")
            self.link(student, "teachingAssistantOf", course)
        for student in chosen[teaching:]:
            self.typed(student, "ResearchAssistant")

    def person(self, department: str, kind: str, number: int, belonging: str) -> str:
        person = self.named(f"{department}/{kind}{number}", kind, number)
        self.link(person, belonging, department)
        self.value(person, "emailAddress", f"{kind}{number}@{self.host}")
        self.value(person, "telephone", "xxx-xxx-xxxx")
        return person

    def degree(self, person: str, level: str) -> None:
        university = self.university_iri(self.chance.randrange(DEGREE_UNIVERSITIES))
        self.link(person, f"{level}DegreeFrom", university)

    def university_iri(self, number: int) -> str:
        university = f"http://www.University{number}.edu"
        if number not in self.typed_universities:
            self.typed_universities.add(number)
            self.typed(university, "University")
        return university

    def some(self, subject: str, predicate: str, choices: list[str], low: int, high: int) -> None:
        for target in self.chance.sample(choices, self.chance.randint(low, high)):
            self.link(subject, predicate, target)

    def named(self, subject: str, kind: str, number: int) -> str:
        self.typed(subject, kind)
        self.value(subject, "name", f"{kind}{number}")
        return subject

    def typed(self, subject: str, kind: str) -> None:
        self.lines.append(f"<{subject}> <{RDF}type> <{UB}{kind}> .\n")

    def link(self, subject: str, predicate: str, target: str) -> None:
        self.lines.append(f"<{subject}> <{UB}{predicate}> <{target}> .\n")

    def value(self, subject: str, predicate: str, text: str) -> None:
        self.lines.append(f'<{subject}> <{UB}{predicate}> "{text}" .\n')


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Write LUBM-shaped data as N-Triples.")
    parser.add_argument("path", type=Path)
    parser.add_argument("--universities", type=int, default=1)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    print(f"{write_lubm(arguments.path, arguments.universities, arguments.seed):,} triples")
