"""Usage: answer.py REQUEST ANSWERS. Appends PySpark's answer to each statement that has a key, one line of JSON for each.

REQUEST is a JSON list of sessions. Each has `tables`, from names to Parquet files, and `statements`, as [key, text].
"""

import json
import logging
import sys

from pyspark.errors import PySparkException
from pyspark.sql import SparkSession

SETTINGS = {
    "spark.ui.enabled": "false",
    "spark.ui.showConsoleProgress": "false",
    "spark.driver.host": "127.0.0.1",
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.driver.memory": "3g",
    "spark.sql.session.timeZone": "UTC",
    "spark.sql.shuffle.partitions": "2",
    "spark.python.sql.dataFrameDebugging.enabled": "false",
}


def answer_to(spark, text):
    """The result as Spark's golden files spell one."""
    try:
        frame = spark.sql(text)
        lines = spark._jvm.org.apache.spark.sql.execution.HiveResult.hiveResultString(
            frame._jdf.queryExecution().executedPlan()
        )
        return {"schema": frame._jdf.schema().catalogString(), "output": lines.mkString("\n")}
    except Exception as error:
        condition = isinstance(error, PySparkException) and error.getCondition()
        return {"errorClass": condition or "UNKNOWN", "message": str(error)[:300]}


def main(request_path, answers_path):
    logging.disable()
    root = SparkSession.builder.master("local[2]").config(map=SETTINGS).getOrCreate()
    root.sparkContext.setLogLevel("OFF")
    with open(request_path) as request, open(answers_path, "a") as answers:
        for index, session in enumerate(json.load(request)):
            spark = root.newSession()
            # Stored tables outlive a session, so each gets a database of its own.
            spark.sql(f"CREATE DATABASE session{index}")
            spark.sql(f"USE session{index}")
            for name, path in session["tables"].items():
                spark.read.parquet(path).createOrReplaceTempView(name)
            for key, text in session["statements"]:
                if key is None:
                    answer_to(spark, text)
                else:
                    print(json.dumps([key, answer_to(spark, text)]), file=answers, flush=True)
    root.stop()


if __name__ == "__main__":
    main(*sys.argv[1:])
