"""Reads messages in Confluent's framing with Confluent's own deserializers, and prints them as JSON. Google's protoc compiles their .proto files."""

import base64
import datetime
import decimal
import functools
import importlib.resources
import json
import math
import pathlib
import tempfile

import google.type.date_pb2
from confluent_kafka.schema_registry import SchemaRegistryClient
from confluent_kafka.schema_registry.avro import AvroDeserializer
from confluent_kafka.schema_registry.protobuf import ProtobufDeserializer
from confluent_kafka.serialization import MessageField, SerializationContext
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from grpc_tools import protoc

# Where the imports are: protoc's own, Google's common types, and Confluent's.
INCLUDES = [
    importlib.resources.files("grpc_tools") / "_proto",
    pathlib.Path(google.type.date_pb2.__file__).parents[2],
    pathlib.Path(__file__).parents[2] / "pipeline-runtime/src/main/resources",
]
CONTEXT = SerializationContext("topic", MessageField.VALUE)


def print_each(url, parts):
    for part in map(base64.b64decode, parts):
        schema = client(url).get_schema(int.from_bytes(part[1:5], "big"))
        if schema.schema_type == "PROTOBUF":
            kind = message_class(schema.schema_str, indexes(part[5:]))
            value = fields(ProtobufDeserializer(kind, {"use.deprecated.format": False})(part, CONTEXT))
        else:
            value = avro(url)(part, CONTEXT)
        print(json.dumps(plain(value)))


@functools.cache
def client(url):
    return SchemaRegistryClient({"url": url})


@functools.cache
def avro(url):
    return AvroDeserializer(client(url), conf={"subject.name.strategy": lambda context, name: None})


def indexes(frame):
    """The tests' files have few types, so each zigzag number is one byte."""
    return tuple(byte // 2 for byte in frame[1 : 1 + frame[0] // 2]) or (0,)


@functools.cache
def message_class(text, path):
    with tempfile.TemporaryDirectory() as folder:
        source, compiled = pathlib.Path(folder, "row.proto"), pathlib.Path(folder, "set")
        source.write_text(text)
        options = [f"-I{each}" for each in [folder, *INCLUDES]]
        assert protoc.main(["protoc", *options, "--include_imports", f"--descriptor_set_out={compiled}", str(source)]) == 0
        files = descriptor_pb2.FileDescriptorSet.FromString(compiled.read_bytes()).file
    pool = descriptor_pool.DescriptorPool()
    for file in files:
        pool.Add(file)
    types, names = files[-1].message_type, []
    for index in path:
        names.append(types[index].name)
        types = types[index].nested_type
    return message_factory.GetMessageClass(pool.FindMessageTypeByName(".".join(names)))


def fields(message):
    match message.DESCRIPTOR.full_name:
        case "google.protobuf.Timestamp":
            return datetime.datetime(1970, 1, 1, tzinfo=datetime.timezone.utc) + datetime.timedelta(seconds=message.seconds, microseconds=message.nanos // 1000)
        case "google.type.Date":
            return datetime.date(message.year, message.month, message.day)
        case "confluent.type.Decimal":
            return decimal.Decimal(f"{int.from_bytes(message.value, 'big', signed=True)}E{-message.scale}")
    return {field.name: value_of(message, field) for field in message.DESCRIPTOR.fields}


def value_of(message, field):
    value = getattr(message, field.name)
    if field.message_type and field.message_type.GetOptions().map_entry:
        return {key: single(each, field.message_type.fields[1]) for key, each in value.items()}
    if field.is_repeated:
        return [single(each, field) for each in value]
    return None if field.has_presence and not message.HasField(field.name) else single(value, field)


def single(value, field):
    if field.enum_type:
        return field.enum_type.values_by_number[value].name
    return fields(value) if field.message_type else value


def plain(value):
    match value:
        case dict():
            return {key: plain(each) for key, each in value.items()}
        case list():
            return [plain(each) for each in value]
        case bytes():
            return base64.b64encode(value).decode()
        case datetime.date() | datetime.time():
            return value.isoformat()
        case decimal.Decimal():
            return format(value, "f")
        case float() if not math.isfinite(value):
            return repr(value)
    return value
