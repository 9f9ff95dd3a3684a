#pragma once

#include <functional>
#include <string>
#include <vector>

#include "calibd/v1/health.pb.h"

namespace calibd::test {

/// Every number that it has, also one that is added to the schema later.
inline void fill(google::protobuf::Message& message, const std::function<std::uint64_t()>& number) {
  using Field = google::protobuf::FieldDescriptor;
  const auto* fields = message.GetReflection();
  for (int i = 0; i < message.GetDescriptor()->field_count(); ++i) {
    const Field* field = message.GetDescriptor()->field(i);
    if (field->cpp_type() == Field::CPPTYPE_UINT64) fields->SetUInt64(&message, field, number());
    if (field->cpp_type() == Field::CPPTYPE_UINT32) fields->SetUInt32(&message, field, number());
    if (field->cpp_type() == Field::CPPTYPE_ENUM) fields->SetEnumValue(&message, field, number() % 4);
    if (field->cpp_type() == Field::CPPTYPE_BOOL) fields->SetBool(&message, field, number() % 2 == 1);
  }
}

inline v1::HealthPacket packet_of(const std::vector<std::string>& sensors, int calibrations,
                                  const std::function<std::uint64_t()>& number) {
  v1::HealthPacket packet;
  fill(packet, number);
  for (const std::string& name : sensors) {
    fill(*packet.add_sensors(), number);
    packet.mutable_sensors()->rbegin()->set_name(name);
  }
  for (int i = 0; i < calibrations; ++i) fill(*packet.add_calibrations(), number);
  return packet;
}

}  // namespace calibd::test
