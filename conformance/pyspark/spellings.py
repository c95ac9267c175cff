"""Makes a call, given in tabcluster's spelling, on a PySpark object."""

import operator

from pyspark import RDD, SparkContext
from pyspark.sql import Column, DataFrame, SparkSession, functions

OPERATORS = {
    "plus": operator.add,
    "minus": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "mod": operator.mod,
    "equalTo": operator.eq,
    "notEqual": operator.ne,
    "gt": operator.gt,
    "geq": operator.ge,
    "lt": operator.lt,
    "leq": operator.le,
    "and": operator.and_,
    "or": operator.or_,
}
RENAMED = {
    "startsWith": "startswith",
    "endsWith": "endswith",
    "concatWs": "concat_ws",
    "regexpExtract": "regexp_extract",
    "regexpReplace": "regexp_replace",
    "toDate": "to_date",
    "toTimestamp": "to_timestamp",
    "collectList": "collect_list",
    "collectSet": "collect_set",
}
PROPERTIES = {"conf", "value"}


def invoke(receiver, name, args, options):
    if name == "":
        return receiver(*args)
    if name in PROPERTIES:
        return getattr(receiver, name)
    if isinstance(receiver, Column) and name in OPERATORS:
        return OPERATORS[name](receiver, *args)
    if receiver is functions and name == "not":
        return ~args[0]
    if isinstance(receiver, DataFrame) and name == "col":
        return receiver[args[0]]
    if isinstance(receiver, SparkContext) and name == "parallelize":
        return receiver.parallelize([hashable(item) for item in args[0]], args[1])
    if isinstance(receiver, SparkSession) and name == "createDataFrame" and isinstance(args[0], RDD):
        return receiver.createDataFrame(args[0].map(with_lists), args[1])
    if isinstance(receiver, RDD):
        if name in ("sample", "takeSample"):
            args = [False, *args]
        elif name == "lookup":
            args = [hashable(args[0])]
        elif name == "randomSplit":
            options = {"seed": 1}
        options = {"numPartitions" if key == "partitions" else key: value for key, value in options.items()}
    return getattr(receiver, RENAMED.get(name, name))(*args, **options)


def hashable(value):
    """A pair or a key must be a tuple."""
    return tuple(hashable(item) for item in value) if isinstance(value, list) else value


# A lambda is shipped by value, so the workers need not import this file.
with_lists = lambda row: tuple(list(cell) if isinstance(cell, tuple) else cell for cell in row)
