"""A seeded shop of any size, with the numbers, dates and texts that feature queries need."""

import datetime
import random

NAMESPACE = "http://example.org/shop/"
_XSD = "http://www.w3.org/2001/XMLSchema#"
_TYPE = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type"
_SYLLABLES = [start + end for start in "bdfklmnprstv" for end in ("a", "e", "i", "o", "an", "er")]
_EPOCH = datetime.datetime(2015, 1, 1)


def write_shop(path, orders, seed=0):
    """Write N-Triples, about ten for each order, and return how many."""
    count = 0
    with open(path, "w", encoding="utf-8") as file:
        for subject, predicate, target in _triples(orders, random.Random(seed)):
            predicate = _TYPE if predicate == "a" else NAMESPACE + predicate
            target = target if target[0] == '"' else f"<{NAMESPACE}{target}>"
            file.write(f"<{NAMESPACE}{subject}> <{predicate}> {target} .\n")
            count += 1
    return count


def _typed(value, datatype):
    return f'"{value}"^^<{_XSD}{datatype}>'


def _triples(orders, chance):
    people, products, categories = orders // 3, orders // 4, max(orders // 100, 5)

    def words(count):
        return " ".join("".join(chance.choices(_SYLLABLES, k=3)) for _ in range(count))

    def skewed(count):
        return int(count * chance.random() ** 2)

    for number in range(categories):
        yield f"category{number}", "name", f'"{words(1)}"'
        if number:
            yield f"category{number}", "broader", f"category{(number - 1) // 4}"
    for number in range(products):
        product = f"product{number}"
        yield product, "a", "Product"
        yield product, "category", f"category{chance.randrange(categories)}"
        yield product, "title", f'"{words(3)}"@{chance.choice(["en", "en", "de", "fr"])}'
        yield product, "price", _typed(chance.randrange(100, 50_000) / 100, "decimal")
        yield product, "weight", _typed(round(chance.uniform(0.1, 30), 3), "double")
    for number in range(people):
        person = f"person{number}"
        born = _EPOCH - datetime.timedelta(days=chance.randrange(5_000, 30_000))
        yield person, "a", "Person"
        yield person, "name", f'"{words(2).title()}"'
        yield person, "country", f"country{skewed(50)}"
        yield person, "born", _typed(born.date(), "date")
        if chance.random() < 0.6:
            yield person, "email", f'"{words(1)}@{chance.choice(["a", "b", "c"])}.example"'
        for friend in {skewed(people) for _ in range(chance.randrange(7))}:
            yield person, "knows", f"person{friend}"
    for number in range(orders):
        order = f"order{number}"
        placed = _EPOCH + datetime.timedelta(seconds=chance.randrange(300_000_000))
        yield order, "a", "Order"
        yield order, "buyer", f"person{skewed(people)}"
        yield order, "item", f"product{skewed(products)}"
        yield order, "quantity", _typed(chance.randrange(1, 20), "integer")
        yield order, "placed", _typed(placed.isoformat() + "Z", "dateTime")
        if chance.random() < 0.4:
            yield order, "rating", _typed(chance.randrange(1, 6), "integer")
        if chance.random() < 0.05:
            yield order, "returned", _typed("true", "boolean")
