"""The functions that programs hand to tasks. Each means the same as its namesake in functions.ts."""


def refuse_odd(n):
    if n % 2 != 0:
        raise ValueError("odd")
    return n


FUNCTIONS = {
    "identity": lambda value: value,
    "isMissing": lambda value: value is None,
    "negate": lambda n: -n,
    "square": lambda n: n * n,
    "isEven": lambda n: n % 2 == 0,
    "remainder": lambda n: abs(n) % 3,
    "upToRemainder": lambda n: range(abs(n) % 3),
    "orZeroPlusOne": lambda n: (n or 0) + 1,
    "halfOrNull": lambda n: None if n is None else n / 2,
    "refuseOdd": refuse_odd,
    "add": lambda a, b: a + b,
    "larger": lambda a, b: max(a, b),
    "addSquare": lambda total, n: total + n * n,
    "sumPresent": lambda values: sum(n or 0 for n in values),
    "sortEach": lambda groups: tuple(sorted(group) for group in groups),
    "withOne": lambda word: (word, 1),
    "splitAtCommas": lambda text: text.split(","),
    "codePointsOrNull": lambda text: None if text is None else [ord(c) % 100 for c in text[:2]],
    "countAll": lambda records: [sum(1 for _ in records)],
    "tagWithIndex": lambda index, records: [(index, record) for record in records],
    "lookUpIn": lambda table: lambda n: table.value[abs(n) % 3],
    "countInto": lambda total: lambda _: total.add(1),
    "countAllInto": lambda total: lambda records: total.add(sum(1 for _ in records)),
}
