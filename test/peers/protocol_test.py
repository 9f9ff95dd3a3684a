"""Holds the .proto files to proto/fields.txt, the list of all that a client, a store or a config file may rely on."""
import shutil
import subprocess
from pathlib import Path

from google.protobuf.descriptor_pb2 import FieldDescriptorProto as Field
from google.protobuf.descriptor_pb2 import FileDescriptorSet

from support import SOURCE, Case, main

LISTED = set((SOURCE / "proto/fields.txt").read_text().splitlines())


def line_of(field, message, name):
    kind = field.type_name.removeprefix(".calibd.v1.") or Field.Type.Name(field.type)[len("TYPE_") :].lower()
    if field.label == Field.LABEL_REPEATED:
        kind = f"repeated {kind}"
    elif field.proto3_optional:
        kind = f"optional {kind}"
    elif field.HasField("oneof_index"):
        kind += f" in {message.oneof_decl[field.oneof_index].name}"
    return f"{name}.{field.name} = {field.number} {kind}"


def lines_of(messages, enums, scope=""):
    for enum in enums:
        yield from (f"{scope}{enum.name}.{value.name} = {value.number}" for value in enum.value)
    for message in messages:
        name = scope + message.name
        yield from (line_of(field, message, name) for field in message.field)
        yield from lines_of(message.nested_type, message.enum_type, name + ".")


def declared_in(folder):
    subprocess.run(["protoc", "-I", folder, "-o", "set.binpb", *Path(folder).rglob("*.proto")], check=True)
    files = FileDescriptorSet.FromString(Path("set.binpb").read_bytes()).file
    return {line for file in files for line in lines_of(file.message_type, file.enum_type)}


class Protocol(Case):
    def test_keeps_every_listed_field(self):
        lost = sorted(LISTED - declared_in(SOURCE / "proto"))
        self.assertFalse(lost, "released programs rely on these; put them back, and add new fields beside them")

    def test_lists_every_field(self):
        new = sorted(declared_in(SOURCE / "proto") - LISTED)
        self.assertFalse(new, "add these lines to proto/fields.txt:\n" + "\n".join(new))

    def test_notices_each_kind_of_break(self):
        shutil.copytree(SOURCE / "proto", "proto")
        link = Path("proto/calibd/v1/link.proto")
        text = link.read_text()
        for broken in ("", "string id = 999;", "string name = 1;", "bytes id = 1;", "repeated string id = 1;"):
            with self.subTest(broken):
                link.write_text(text.replace("string id = 1;", broken))
                self.assertIn("Command.id = 1 string", LISTED - declared_in("proto"))


if __name__ == "__main__":
    main()
