"""PySpark's side of the benchmarks. It answers each JSON line on stdin with one on stdout."""

import json
import sys
import time
from operator import add

from pyspark.sql import SparkSession
from pyspark.sql import functions as F

PARTITIONS = 4
REGIONS = 50

spark = (
    SparkSession.builder.master("local[2]")
    .config("spark.driver.memory", "4g")
    .config("spark.driver.host", "127.0.0.1")
    .config("spark.ui.enabled", "false")
    .config("spark.ui.showConsoleProgress", "false")
    .config("spark.sql.shuffle.partitions", "2")
    .config("spark.python.worker.memory", "2g")
    .getOrCreate()
)
sc = spark.sparkContext
sc.setLogLevel("ERROR")


def pick(index, bound):
    mixed = index * 2654435761 % 2**32
    return (mixed ^ (mixed >> 15)) % bound


def pick_column(index, bound):
    mixed = index * 2654435761 % 2**32
    return mixed.bitwiseXOR(F.shiftright(mixed, 15)) % bound


def in_memory(count, make):
    rdd = sc.range(0, count, 1, PARTITIONS).map(make).cache()
    rdd.count()
    return rdd


def first_result():
    return lambda: sc.range(1000).map(lambda x: x * 2).sum()


def lookup(count, products):
    sales = in_memory(count, lambda index: (f"product-{pick(index, products)}", index % 100))
    regions = sc.broadcast({f"product-{id}": f"region-{pick(id, REGIONS)}" for id in range(products)})

    def look_up(records):
        table = regions.value
        return ((table[product], amount) for product, amount in records)

    return lambda: sorted(sales.mapPartitions(look_up).reduceByKey(add).collect())


def word_count(lines):
    def word_at(index):
        return f"w{(pick(index, 1000) * pick(index + 1, 1000)) >> 4}"

    text = in_memory(lines, lambda line: " ".join(word_at(line * 10 + word) for word in range(10)))

    def words(records):
        return ((word, 1) for line in records for word in line.split(" "))

    return lambda: text.mapPartitions(words).reduceByKey(add).top(10, key=lambda pair: (pair[1], pair[0]))


def sort(count, keys):
    pairs = in_memory(
        count, lambda index: (pick(index, 10**9) if keys == "numbers" else f"key-{pick(index, 10**9)}", index)
    )

    def summary(records):
        seen = [key for key, _ in records]
        if seen:
            yield len(seen), all(a <= b for a, b in zip(seen, seen[1:])), seen[0], seen[-1]

    def run():
        parts = pairs.sortByKey().mapPartitions(summary).collect()
        in_order = all(part[1] for part in parts) and all(a[3] <= b[2] for a, b in zip(parts, parts[1:]))
        return sum(part[0] for part in parts), in_order, parts[0][2], parts[-1][3]

    return run


def join(count, customers):
    orders = in_memory(count, lambda index: (pick(index, customers), index % 100))
    discounts = in_memory(customers, lambda id: (id, pick(id, 10)))
    return lambda: orders.join(discounts, PARTITIONS).map(lambda pair: pair[1][0] * pair[1][1]).sum()


def frame_join(count, products):
    id = F.col("id")
    sales = spark.range(0, count, 1, PARTITIONS).select(
        pick_column(id, products).cast("int").alias("product"), (id % 100).cast("double").alias("amount")
    )
    rates = spark.range(0, products, 1, 1).select(
        id.cast("int").alias("product"),
        F.concat(F.lit("region-"), pick_column(id, REGIONS)).alias("region"),
        (id % 8 / 4).alias("rate"),
    )
    for frame in (sales, rates):
        frame.cache().count()

    def run():
        joined = sales.join(F.broadcast(rates), "product")
        return sorted(map(list, joined.groupBy("region").agg(F.sum(F.col("amount") * F.col("rate"))).collect()))

    return run


def tpch(tables, queries, cached, decimals):
    for name, path in tables.items():
        table = spark.read.parquet(path)
        if not decimals:
            prices = [column for column, kind in table.dtypes if kind.startswith("decimal")]
            table = table.withColumns({column: F.col(column).cast("double") for column in prices})
        if cached:
            table.cache().count()
        table.createOrReplaceTempView(name)
    return lambda side: spark.sql(queries[side]).collect()


WORKLOADS = {work.__name__: work for work in (first_result, lookup, word_count, sort, join, frame_join, tpch)}

for line in sys.stdin:
    request = json.loads(line)
    if "workload" in request:
        run = WORKLOADS[request["workload"]](**request["options"])
    start = time.perf_counter()
    answer = None if "workload" in request else run(**request)
    print(json.dumps({"ms": (time.perf_counter() - start) * 1000, "answer": answer}, default=str), flush=True)
spark.stop()
