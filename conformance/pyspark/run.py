"""Usage: run.py PROGRAMS ANSWERS. Appends PySpark's answer to each program, one line of JSON for each."""

import contextlib
import datetime
import decimal
import io
import json
import logging
import math
import re
import sys
import types
import warnings

import functions as catalogue
from py4j.protocol import Py4JJavaError
from pyspark import SparkConf, SparkContext, cloudpickle
from pyspark.errors import AnalysisException, PySparkException
from pyspark.sql import SparkSession, functions
from pyspark.sql.types import ArrayType, DecimalType, StructType
from pyspark.statcounter import StatCounter
from spellings import invoke

EPOCH = datetime.datetime(1970, 1, 1)
MAX_SAFE_INTEGER = 2**53 - 1
SETTINGS = {
    "spark.ui.enabled": "false",
    "spark.ui.showConsoleProgress": "false",
    "spark.driver.host": "127.0.0.1",
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.sql.session.timeZone": "UTC",
    # The rest only make tiny jobs cheaper.
    "spark.sql.shuffle.partitions": "2",
    "spark.python.sql.dataFrameDebugging.enabled": "false",
    "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -XX:ReservedCodeCacheSize=256m",
}


def evaluate(term, scope):
    if isinstance(term, list):
        return [evaluate(item, scope) for item in term]
    match term:
        case {"call": name, "on": on, "args": args}:
            options = evaluate({"record": term.get("options", {})}, scope)
            return invoke(evaluate(on, scope), name, evaluate(args, scope), options)
        case {"ref": name}:
            return scope[name]
        case {"fn": name, "using": using}:
            return catalogue.FUNCTIONS[name](evaluate(using, scope))
        case {"fn": name}:
            return catalogue.FUNCTIONS[name]
        case {"record": record}:
            return {key: evaluate(value, scope) for key, value in record.items()}
        case {"double": text}:
            return float(text)
        case {"long": text}:
            return int(text)
        case {"date": text}:
            return datetime.date.fromisoformat(text)
        case {"timestamp": text}:
            return datetime.datetime.fromisoformat(text + "+00:00")
        case {"bytes": values}:
            return bytes(values)
    return term


def cell(value):
    match value:
        case None | bool() | str():
            return value
        case int():
            return value if abs(value) <= MAX_SAFE_INTEGER else {"long": str(value)}
        case float() if value == 0 and math.copysign(1, value) < 0:
            return {"double": "-0"}
        case float():
            return value if math.isfinite(value) else {"double": json.dumps(value)}
        case decimal.Decimal():
            return format(value, "f")
        case bytes() | bytearray():
            return {"bytes": list(value)}
        case datetime.datetime():
            return {"time": (value - EPOCH) // datetime.timedelta(milliseconds=1)}
        case datetime.date():
            return cell(datetime.datetime.combine(value, datetime.time()))
        case StatCounter():
            return cell([value.count(), value.mean(), value.stdev(), value.sampleVariance()])
        case dict():
            return cell(list(value.items()))
        case list() | tuple() | types.GeneratorType():
            return [cell(item) for item in value]
    # A type that tabcluster lacks, such as an interval.
    return repr(value)


def at_scale(value, kind):
    """Python gets a tiny decimal with more zeros than its type has, such as 5E-16 as 500E-18. This drops them."""
    match kind:
        case _ if value is None:
            return None
        case DecimalType():
            return value.quantize(decimal.Decimal(1).scaleb(-kind.scale), context=decimal.Context(prec=38))
        case ArrayType():
            return [at_scale(item, kind.elementType) for item in value]
        case StructType():
            return [at_scale(item, field.dataType) for item, field in zip(value, kind.fields)]
    return value


def printed(action):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        action()
    return output.getvalue()


def failure(error):
    if isinstance(error, PySparkException):
        kind = "analysis" if isinstance(error, AnalysisException) else "execution"
        return {"kind": kind, **({"condition": error.getCondition()} if error.getCondition() else {})}
    if isinstance(error, Py4JJavaError):
        condition = re.search(r"\[([A-Z_]{5,}[A-Z_.]*)\]", str(error))
        return {"kind": "execution", **({"condition": condition[1]} if condition else {})}
    if isinstance(error, ValueError):
        return {"kind": "execution"}
    return {"kind": "broken", "message": repr(error)}


def answer_to(program, spark):
    answer = {}
    scope = {"sc": spark.sparkContext, "spark": spark, "F": functions}
    try:
        for name, term in program["steps"]:
            scope[name] = evaluate(term, scope)
        result = evaluate(program["result"], scope)
        if program["family"] == "rdd":
            value = cell(result)
            answer["rows"] = value if isinstance(value, list) else [value]
            return answer
        answer["columns"] = result.columns
        answer["schema"] = printed(result.printSchema)
        answer["rows"] = cell([at_scale(row, result.schema) for row in result.collect()])
        if "show" in program:
            answer["show"] = printed(lambda: result.show(*program["show"]))
        if "action" in program:
            name, *args = program["action"]
            answer["action"] = cell(getattr(result, name)(*args))
    except Exception as error:
        answer["error"] = failure(error)
    finally:
        spark.conf.unset("spark.sql.autoBroadcastJoinThreshold")
        spark.catalog.clearCache()
    return answer


def main(programs_path, answers_path):
    warnings.simplefilter("ignore")
    logging.disable()
    cloudpickle.register_pickle_by_value(catalogue)
    # With batches of one record, `parallelize` slices a list as Spark's own Scala API does.
    sc = SparkContext("local[1]", "conformance", batchSize=1, conf=SparkConf().setAll(SETTINGS.items()))
    sc.setLogLevel("OFF")
    spark = SparkSession(sc)
    with open(programs_path) as programs, open(answers_path, "a") as answers:
        for line in programs:
            fingerprint, program = json.loads(line)
            print(json.dumps([fingerprint, answer_to(program, spark)]), file=answers, flush=True)
    spark.stop()


if __name__ == "__main__":
    main(*sys.argv[1:])
