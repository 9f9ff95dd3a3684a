#include "daemon/ctl/formats/bags/ros_messages.h"

#include <array>
#include <span>

#include <fmt/format.h>

#include "daemon/ctl/formats/bags/containers.h"
#include "daemon/ctl/formats/bags/ros_image.h"
#include "daemon/ctl/formats/image_file.h"
#include "daemon/wire/printable.h"

namespace calibd::ctl {
namespace {

constexpr double kFloatDepthUnit = 0.00025;  // Metres, which gives 16 bits a reach of 16 m.
constexpr double kAmplitudeScale = 100;      // As in Astrobee's `amplitude_int`.

/// A message after its header.
struct Body {
  const BagTopic& topic;
  Cursor cursor;
  bool as_depth = false, in_colour = false;

  std::int64_t take_header() {
    if (topic.encoding == "ros1") cursor.take(4);
    const std::int64_t seconds = cursor.number<std::uint32_t>(), rest = cursor.number<std::uint32_t>();
    cursor.text();
    return seconds * 1'000'000'000 + rest;
  }
  std::uint32_t count() { return cursor.number<std::uint32_t>(); }
  std::vector<double> numbers(std::size_t length) {
    std::vector<double> values(length);
    for (double& value : values) value = cursor.number<double>();
    return values;
  }
  RosImage image() {
    return {count(), count(), cursor.text(), cursor.number<std::uint8_t>() != 0, count(), cursor.bytes()};
  }
};

Body body_of(const BagMessage& message) {
  return {message.topic, message.topic.encoding == "cdr" ? Cursor::of_cdr(message.data) : Cursor(message.data)};
}

RosSample sample_for(const RosImage& image, std::string_view kind) {
  const Status sound = check_image(image);
  return {fmt::format("{}x{} {}", image.width, image.height, printable(kind, 40)),
          {1.0 * image.width, 1.0 * image.height},
          sound ? "" : sound.error().message};
}

/// What is out of reach is no return, not a far one.
void take_float_depth(const RosImage& image, int channel, bool radial, RosSample& sample) {
  GreyImage& depth = sample.depth.emplace(plane_of(image, channel, 1 / kFloatDepthUnit));
  for (std::int64_t i = 0; i < depth.resolution.pixels(); ++i) {
    if (depth.at(i) == UINT16_MAX) depth.set(i, 0);
  }
  sample.tof.format = {kFloatDepthUnit, radial};
}

RosSample decode_image(Body& body) {
  const RosImage image = body.image();
  RosSample sample = sample_for(image, image.encoding);
  if (!sample.fault.empty()) return sample;
  const std::string& topic = body.topic.name;
  if (!body.as_depth) {
    sample.image = channels_of(image, body.in_colour, kAmplitudeScale);
  } else if (has_floats(image)) {
    take_float_depth(image, 0, topic.ends_with("/extended/distance"), sample);
  } else if (image.encoding == "mono16" || image.encoding == "16UC1") {
    GreyImage& depth = sample.depth.emplace(plane_of(image, 0));
    const bool has_confidence = topic.contains("/hw/depth_");  // Astrobee's, in the top three bits.
    for (std::int64_t i = 0; i < depth.resolution.pixels() && has_confidence; ++i) depth.set(i, depth.at(i) & 0x1fff);
  } else {
    sample.fault = "it is no depth; give a topic of 16UC1 millimetres or 32FC1 metres";
  }
  return sample;
}

RosSample decode_compressed(Body& body) {
  const std::string_view format = body.cursor.text();
  RosSample sample{.detail = printable(format, 40), .file = body.cursor.bytes()};
  const auto header = decode_image_file(sample.file, Read::kHeader);
  if (body.as_depth || format.contains("compressedDepth")) {
    sample.fault = "compressed depth is not read; record its raw topic";
  } else if (!header) {
    sample.fault = header.error().message;
  } else {
    sample.values = {1.0 * header->resolution.width, 1.0 * header->resolution.height};
    sample.detail = fmt::format("{}x{} {}", header->resolution.width, header->resolution.height, sample.detail);
  }
  return sample;
}

/// Astrobee's ToF frame: its frequencies and exposures, then radial distance and amplitude among four floats.
RosSample decode_picoflexx(Body& body) {
  std::array<std::vector<std::uint32_t>, 2> lists;
  for (std::vector<std::uint32_t>& list : lists) {
    for (std::uint32_t left = body.count(); left > 0 && body.cursor.ok(); --left) list.push_back(body.count());
  }
  body.take_header();
  const RosImage raw = body.image();
  RosSample sample = sample_for(raw, "depth and amplitude");
  if (raw.encoding != "32FC4") sample.fault = "its image is not 32FC4; record the topic again";
  if (!sample.fault.empty()) return sample;
  sample.image = {plane_of(raw, 1, kAmplitudeScale)};
  take_float_depth(raw, 0, true, sample);
  if (!lists[1].empty()) sample.tof.exposure_seconds = 1e-6 * std::min(std::ranges::max(lists[1]), 1'000'000U);
  return sample;
}

/// Astrobee's cloud declares x, y and z, but each point is Royale's whole struct, with its amplitude at byte 16.
RosSample decode_cloud(Body& body) {
  constexpr std::uint32_t kPointBytes = 20;
  const std::uint32_t height = body.count(), width = body.count(), fields = body.count();
  for (std::uint32_t i = 0; i < fields && body.cursor.ok(); ++i) {
    body.cursor.text();
    body.count();
    body.cursor.take(1);
    body.count();
  }
  const bool is_big_endian = body.cursor.number<std::uint8_t>() != 0;
  const std::uint32_t point_step = body.count(), row_step = body.count();
  const std::string_view data = body.cursor.bytes();
  RosSample sample = sample_for({height, width, "mono8", false, row_step, data}, "points");
  if (point_step != kPointBytes || row_step < std::uint64_t{width} * kPointBytes ||
      data.size() < std::uint64_t{row_step} * height)
    sample.fault = "its points are not those of Astrobee's ToF cameras; record an amplitude and a depth image";
  if (!sample.fault.empty()) return sample;

  std::string z, amplitude;
  for (std::size_t i = 0; i < std::size_t{width} * height; ++i) {
    const std::string_view point = data.substr(i / width * row_step + i % width * kPointBytes, kPointBytes);
    z += point.substr(8, 4);
    amplitude += point.substr(16, 2);
  }
  sample.image = {plane_of({height, width, "mono16", is_big_endian, 2 * width, amplitude}, 0)};
  take_float_depth({height, width, "32FC1", is_big_endian, 4 * width, z}, 0, false, sample);
  return sample;
}

RosSample decode_imu(Body& body) {
  const std::vector<double> v = body.numbers(37);
  RosSample sample{.values = {v[13], v[14], v[15], v[25], v[26], v[27]}};
  sample.detail = fmt::format("rate ({:.4g}, {:.4g}, {:.4g}), acceleration ({:.4g}, {:.4g}, {:.4g})", v[13], v[14],
                              v[15], v[25], v[26], v[27]);
  if (v[16] == -1 || v[28] == -1)
    sample.fault = "it says that it lacks the rate or the acceleration; record a topic with both";
  return sample;
}

RosSample decode_pose(Body& body) {
  if (body.topic.type.ends_with("/TransformStamped")) body.cursor.text();
  RosSample sample{.values = body.numbers(7)};
  sample.detail = fmt::format("at ({:.4g})", fmt::join(std::span(sample.values).first(3), ", "));
  if (!(std::abs(Eigen::Vector4d(&sample.values[3]).norm() - 1) <= 0.01))
    sample.fault = "its quaternion's length is not 1; check what publishes it";
  return sample;
}

struct Type {
  std::string_view name;
  Sensor sensor;
  RosSample (*decode)(Body&);
};

constexpr std::array<Type, 8> kTypes = {{
    {"sensor_msgs/Image", Sensor::kCamera, decode_image},
    {"sensor_msgs/CompressedImage", Sensor::kCamera, decode_compressed},
    {"ff_msgs/PicoflexxIntermediateData", Sensor::kCamera, decode_picoflexx},
    {"sensor_msgs/PointCloud2", Sensor::kCamera, decode_cloud},
    {"sensor_msgs/Imu", Sensor::kImu, decode_imu},
    {"geometry_msgs/PoseStamped", Sensor::kArm, decode_pose},
    {"geometry_msgs/PoseWithCovarianceStamped", Sensor::kArm, decode_pose},
    {"geometry_msgs/TransformStamped", Sensor::kArm, decode_pose},
}};

const Type* type_of(const BagTopic& topic) {
  const auto* found = std::ranges::find(kTypes, topic.type, &Type::name);
  if (found == kTypes.end() || (topic.encoding != "ros1" && topic.encoding != "cdr")) return nullptr;
  // Other clouds have no amplitude where Astrobee's have it.
  return found->decode == decode_cloud && !topic.name.contains("/hw/depth_") ? nullptr : found;
}

}  // namespace

Sensor sensor_of(const BagTopic& topic) { return type_of(topic) != nullptr ? type_of(topic)->sensor : Sensor::kNone; }

std::optional<std::int64_t> stamp_of(const BagMessage& message) {
  Body body = body_of(message);
  const std::int64_t stamp = body.take_header();
  return body.cursor.ok() && type_of(message.topic) != nullptr ? std::optional(stamp) : std::nullopt;
}

RosSample decode(const BagMessage& message, bool as_depth, bool in_colour) {
  const Type* type = type_of(message.topic);
  if (type == nullptr) return {.fault = "its type is not read; choose another topic"};
  Body body = body_of(message);
  body.as_depth = as_depth;
  body.in_colour = in_colour;
  body.take_header();
  RosSample sample = type->decode(body);
  if (!std::ranges::all_of(sample.values, [](double value) { return std::abs(value) <= 1e6; }) && sample.fault.empty())
    sample.fault = "a value is not finite, or past 1e6; check what publishes it";
  if (!body.cursor.ok()) return {.fault = "it is shorter than its type, or in an unknown encoding; record it again"};
  return sample;
}

}  // namespace calibd::ctl
