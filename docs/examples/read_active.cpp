// Prints the active calibration's lenses and poses. It needs only the .proto files and protobuf:
//
//   protoc -I /usr/include --cpp_out . calibd/v1/calibration.proto calibd/v1/recording.proto
//   g++ -I . read_active.cpp calibd/v1/*.pb.cc -lprotobuf -o read_active
//   ./read_active /var/lib/calibd/active.binpb
#include <fstream>
#include <iostream>

#include "calibd/v1/calibration.pb.h"

int main(int argc, char** argv) {
  // The daemon replaces the file atomically, so one that is open is always whole.
  std::ifstream file(argc == 2 ? argv[1] : "", std::ios::binary);
  calibd::v1::Snapshot active;
  if (!file || !active.ParseFromIstream(&file)) {
    std::cerr << "Usage: read_active STORE/active.binpb\n";
    return 2;
  }
  for (const calibd::v1::Snapshot::Entry& entry : active.entries()) {
    const calibd::v1::Part& part = entry.part();
    if (entry.stale() || (!part.has_lens() && !part.has_transform())) continue;
    std::cout << part.name() << (part.has_lens() ? " " + part.lens().model() : "");
    for (const double value : part.has_lens() ? part.lens().intrinsics() : part.transform().translation())
      std::cout << ' ' << value;
    std::cout << '\n';
  }
}
