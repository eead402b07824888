"""The benchmark's native job: JSON orders to Parquet on librdkafka and Arrow, with no checks and no guarantee.

Its arguments are the broker, the topic, its number of partitions and a directory. It prints how many milliseconds it took
from the first message on.
"""

import io
import multiprocessing
import os
import sys
import time

import pyarrow as pa
import pyarrow.json
import pyarrow.parquet
from confluent_kafka import OFFSET_BEGINNING, Consumer, TopicPartition

MESSAGES_AT_A_TIME = 50_000
SCHEMA = pa.schema(
    {
        "eventId": pa.string(),
        "userId": pa.int64(),
        "restaurant": pa.string(),
        "amount": pa.decimal128(10, 2),
        "status": pa.string(),
        "eventTime": pa.timestamp("us", "UTC"),
        "address": pa.struct({"city": pa.string(), "zip": pa.int32()}),
    }
)


def copy(servers, topic, indexes, directory):
    """Returns when the first message came, and when the last was written."""
    consumer = Consumer({"bootstrap.servers": servers, "group.id": "native", "enable.auto.commit": False, "fetch.queue.backoff.ms": 10})
    partitions = [TopicPartition(topic, index, OFFSET_BEGINNING) for index in indexes]
    left = sum(consumer.get_watermark_offsets(partition)[1] for partition in partitions)
    consumer.assign(partitions)
    reading = pyarrow.json.ReadOptions(use_threads=False)
    parsing = pyarrow.json.ParseOptions(explicit_schema=SCHEMA, unexpected_field_behavior="ignore")
    messages = consumer.consume(1)
    began = time.monotonic()
    with pyarrow.parquet.ParquetWriter(f"{directory}/part-{indexes[0]}.parquet", SCHEMA) as out:
        while messages:
            lines = b"\n".join([message.value() for message in messages])
            out.write_table(pyarrow.json.read_json(io.BytesIO(lines), reading, parsing))
            left -= len(messages)
            messages = consumer.consume(min(left, MESSAGES_AT_A_TIME)) if left else []
    return began, time.monotonic()


if __name__ == "__main__":
    servers, topic, partitions, directory = sys.argv[1:]
    os.makedirs(directory)
    workers = min(len(os.sched_getaffinity(0)), int(partitions))
    with multiprocessing.Pool(workers) as pool:
        spans = pool.starmap(copy, [(servers, topic, range(first, int(partitions), workers), directory) for first in range(workers)])
    print(round(1000 * (max(end for _, end in spans) - min(began for began, _ in spans))))
