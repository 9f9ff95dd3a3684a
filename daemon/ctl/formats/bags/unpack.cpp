#include "daemon/ctl/formats/bags/unpack.h"

#include <set>

#include <fmt/core.h>

#include "daemon/ctl/formats/bags/containers.h"
#include "daemon/ctl/formats/image_list.h"
#include "daemon/ctl/formats/output.h"
#include "daemon/ctl/formats/recording_writer.h"
#include "daemon/ctl/interrupt.h"
#include "daemon/wire/limits.h"
#include "daemon/wire/printable.h"

namespace calibd::ctl {
namespace {

namespace fs = std::filesystem;

/// Which topics are wanted is known only at the end, so each that may be has a folder of its own until then.
struct Stream {
  BagTopic topic;
  v1::Contents::Entry entry = {};
  std::unique_ptr<SensorWriter> writer = {};
  std::int64_t taken = 0, faults = 0, unstamped = 0, repeats = 0;
  std::string first_fault = {};
  bool is_stamped = false;  ///< Until it is, the times of recording stand in.
  bool has_span = false;
  std::set<std::int64_t> slots = {};
};

class Unpacker {
 public:
  Unpacker(const UnpackOptions& options, fs::path folder) : options_(options), folder_(std::move(folder)) {}

  Status take(const BagMessage& message) {
    if (take_interrupt()) return Error{Fault::kCancelled, "interrupted"};
    Stream& stream = streams_.try_emplace(message.topic.name, Stream{message.topic}).first->second;
    if (streams_.size() > kMaxBagTopics) return bad_input("its files are past the limit of topics; give fewer");
    stream.entry.set_count(stream.entry.count() + 1);
    const auto stamp = stamp_of(message);
    if (stamp > 0 && !std::exchange(stream.is_stamped, true)) forget_unstamped(stream);
    if (stamp == 0) ++stream.unstamped;
    if (stamp == 0 && stream.is_stamped) return {};

    const std::int64_t time_ns = stamp > 0 ? *stamp : std::max<std::int64_t>(message.recorded_ns, 0);
    const bool is_first = !std::exchange(stream.has_span, true);
    stream.entry.set_first_ns(is_first ? time_ns : std::min(time_ns, stream.entry.first_ns()));
    stream.entry.set_last_ns(std::max(time_ns, stream.entry.last_ns()));
    const bool writes = !folder_.empty() && options_.wishes.may_take(stream.topic);
    if (sensor_of(stream.topic) == Sensor::kNone || (!writes && (stream.taken > 0 || stream.faults > 10)) ||
        !is_due(stream, time_ns))
      return {};

    const RosSample sample = decode(message, options_.wishes.takes_as_depth(stream.topic), options_.in_colour);
    if (stream.entry.detail().empty()) {
      stream.entry.set_detail(sample.detail);
      *stream.entry.mutable_first() = {sample.values.begin(), sample.values.end()};
    }
    ++(sample.fault.empty() ? stream.taken : stream.faults);
    if (stream.first_fault.empty()) stream.first_fault = sample.fault;
    return writes && sample.fault.empty() ? write(stream, time_ns, sample) : Status{};
  }

  Status finish(std::vector<std::string>& warnings, v1::Contents& contents) {
    std::vector<BagTopic> topics;
    topics.reserve(streams_.size());
    for (const auto& [name, stream] : streams_) topics.push_back(stream.topic);
    const auto usable = [&](const std::string& name) { return streams_.contains(name) && streams_.at(name).taken > 0; };
    auto roles = choose_topics(topics, usable, options_.wishes, warnings);
    if (!roles) return roles.error();
    for (const std::string& warning : warnings) contents.add_warnings(printable(warning));
    const bool needs_stamps =
        std::ranges::any_of(*roles, [](const auto& one) { return !one.second.starts_with("cam"); });

    std::map<std::string, Stream*> by_role;
    for (auto& [name, stream] : streams_) {
      if (roles->contains(name)) stream.entry.set_read_as(by_role.emplace(roles->at(name), &stream).first->first);
      stream.entry.set_name(name);
      stream.entry.set_type(stream.topic.type);
      *contents.add_entries() = stream.entry;
      if (Status sound = judge(stream, needs_stamps, contents); !sound) return about(name, sound.error());
    }
    for (const auto& [role, stream] : by_role) {
      if (Status placed = place(*stream, role); !placed) return placed;
    }
    streams_.clear();
    if (std::error_code ignored; !folder_.empty()) fs::remove_all(folder_ / ".topics", ignored);
    return {};
  }

 private:
  static void forget_unstamped(Stream& stream) {
    if (std::error_code ignored; stream.writer)
      fs::remove_all(std::exchange(stream.writer, nullptr)->folder(), ignored);
    stream.taken = 0;
    stream.slots.clear();
    stream.entry.clear_last_ns();
    stream.has_span = false;
  }

  /// The first image in each slot of time is taken, so cameras with one trigger keep the same instants.
  bool is_due(Stream& stream, std::int64_t time_ns) const {
    if (sensor_of(stream.topic) == Sensor::kImu) return true;
    const bool thins = sensor_of(stream.topic) == Sensor::kCamera && options_.rate_hz > 0;
    const bool is_new = stream.slots.insert(thins ? time_ns / std::llround(1e9 / options_.rate_hz) : time_ns).second;
    stream.repeats += is_new || thins ? 0 : 1;
    return is_new;
  }

  Status write(Stream& stream, std::int64_t time_ns, const RosSample& sample) {
    constexpr int kMostCandidates = 100;
    const Sensor sensor = sensor_of(stream.topic);
    const std::int64_t most = sensor == Sensor::kCamera ? wire::kMaxViews
                              : sensor == Sensor::kImu  ? wire::kMaxReadings
                                                        : kMaxArmRows;
    if (stream.taken > most)
      return bad_input(fmt::format("{} is past the limit of {} messages; cut the bag, or take fewer images with --rate",
                                   stream.topic.name, most));
    if (!stream.writer && ++candidates_ > kMostCandidates)
      return bad_input(
          fmt::format("over {} of its topics could be sensors; name those to read with --topic", kMostCandidates));
    if (!stream.writer)
      stream.writer =
          std::make_unique<SensorWriter>(folder_ / ".topics" / std::to_string(candidates_), options_.in_colour);

    SensorWriter& writer = *stream.writer;
    if (sensor != Sensor::kCamera)
      return writer.add_row(sensor == Sensor::kImu ? kImuTable : kPoseTable, time_ns, sample.values);
    if (!sample.file.empty()) return writer.add_file(time_ns, sample.file);
    const Status written = sample.image.empty() ? Status{} : writer.add_image(time_ns, sample.image);
    return written && sample.depth ? writer.add_depth(time_ns, *sample.depth, sample.tof) : written;
  }

  Status judge(const Stream& stream, bool needs_stamps, v1::Contents& contents) const {
    const std::string& name = stream.topic.name;
    const bool is_chosen = !stream.entry.read_as().empty();
    if (stream.faults > 0 && stream.faults >= stream.taken && is_chosen && !folder_.empty())
      return bad_input(fmt::format("{} of its {} messages cannot be used. Of the first, {}", stream.faults,
                                   stream.entry.count(), stream.first_fault));
    if (stream.faults > 0 &&
        (is_chosen || folder_.empty() || (stream.taken == 0 && options_.wishes.may_take(stream.topic))))
      contents.add_warnings(fmt::format("{}: {} message(s) are left out. Of the first, {}", name,
                                        stream.taken == 0 ? "its" : std::to_string(stream.faults), stream.first_fault));
    if (is_chosen && stream.writer && !stream.writer->loss().empty())
      contents.add_warnings(name + ": " + stream.writer->loss());
    if (is_chosen && stream.repeats > 0)
      contents.add_warnings(
          fmt::format("{}: {} message(s) repeat the stamp of another, and are left out", name, stream.repeats));
    if (stream.unstamped == 0 || !is_chosen) return {};
    if (!stream.is_stamped && needs_stamps && !folder_.empty())
      return bad_input(
          "its stamps are zero, and the times of recording are too rough beside an IMU or an arm; have its driver "
          "stamp them");
    contents.add_warnings(stream.is_stamped
                              ? fmt::format("{}: {} message(s) with no stamp are left out", name, stream.unstamped)
                              : name + ": its stamps are zero, so the times of recording stand in for them");
    return {};
  }

  /// A topic of depth alone has written the `depth` folder and the `sensor.yaml` that its camera lacks.
  Status place(Stream& stream, const std::string& role) const {
    if (!stream.writer) return {};
    if (Status closed = stream.writer->close(); !closed) return closed;
    const fs::path& own = stream.writer->folder();
    const bool is_depth = role.ends_with("/depth");
    std::error_code failure;
    fs::rename(is_depth ? own / "depth" : own, folder_ / role, failure);
    if (is_depth && !failure) fs::rename(own / "sensor.yaml", (folder_ / role).parent_path() / "sensor.yaml", failure);
    if (!failure) return {};
    return bad_input(fmt::format("{} cannot be {} ({}); depth needs a camera with images and no depth of its own",
                                 stream.topic.name, role, failure.message()));
  }

  const UnpackOptions& options_;
  fs::path folder_;
  std::map<std::string, Stream> streams_;
  int candidates_ = 0;
};

}  // namespace

Result<v1::Contents> unpack_bag(const std::vector<fs::path>& files, const UnpackOptions& options,
                                const fs::path& folder) {
  Unpacker unpacker(options, folder);
  v1::Contents contents;
  std::vector<std::string> warnings;
  for (const fs::path& file : files) {
    const auto kind = read_bag(file, std::bind_front(&Unpacker::take, &unpacker), warnings);
    if (!kind) return kind.error();
    contents.set_kind(files.size() == 1 ? *kind : fmt::format("{} in {} files", *kind, files.size()));
  }
  if (const Status finished = unpacker.finish(warnings, contents); !finished)
    return about(files.at(0).string(), finished.error());
  return contents;
}

}  // namespace calibd::ctl
