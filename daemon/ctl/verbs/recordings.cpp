#include "daemon/ctl/verbs/recordings.h"

#include <fmt/core.h>

#include "daemon/ctl/formats/bags/unpack.h"
#include "daemon/ctl/formats/corner_list.h"
#include "daemon/ctl/formats/image_list.h"
#include "daemon/ctl/formats/rigs/rig_chain.h"
#include "daemon/ctl/formats/target_file.h"
#include "daemon/ctl/formats/yaml_file.h"
#include "daemon/ctl/interrupt.h"
#include "daemon/ctl/report/contents_text.h"
#include "daemon/ctl/verbs/calibrations.h"
#include "daemon/ctl/verbs/console.h"
#include "daemon/wire/limits.h"
#include "daemon/wire/printable.h"

namespace calibd::ctl {
namespace {

namespace fs = std::filesystem;

/// A folder that has sensors of its own is a recording, whatever bags lie in it.
bool is_packed(const fs::path& path) {
  return is_corner_list(path) || (!has_sensor_folders(path) && !bag_files(path).empty());
}

/// The given one, or for a packed recording one that lies beside it.
Result<std::optional<v1::Target>> target_for(const Arguments& arguments, bool is_wanted) {
  const fs::path subject = arguments.subject;
  std::error_code ignored;
  const fs::path beside = (fs::is_directory(subject, ignored) ? subject : subject.parent_path()) / "target.yaml";
  if (arguments.target.empty() && !(is_wanted && is_packed(subject) && is_there(beside)))
    return std::optional<v1::Target>();
  const auto target = describe_target(arguments.target.empty() ? beside.string() : arguments.target);
  return target ? Result<std::optional<v1::Target>>(*target) : target.error();
}

/// Of the calibration that the command uses, or else of the camchain in the bag's folder.
std::vector<NamedTopic> usual_topics(const Arguments& arguments) {
  std::vector<NamedTopic> usual;
  const std::vector<std::string> files = arguments.known.empty() ? std::vector{arguments.calibration} : arguments.known;
  if (const auto rig = is_there(files[0]) ? fetch_rig(arguments, files) : RigFile()) {
    for (const RigFile::Camera& camera : rig->cameras) usual.push_back({camera.name, camera.topic});
  }
  std::erase_if(usual, [](const NamedTopic& one) { return one.topic.empty() || !is_numbered(one.role, "cam"); });
  const auto beside = YamlFile::read(fs::path(arguments.subject) / "camchain.yaml");
  for (const std::string& key : beside&& usual.empty() ? beside->keys() : std::vector<std::string>()) {
    const auto entry = beside->section(key);
    if (const auto topic = entry ? entry->text("rostopic") : entry.error(); topic && is_numbered(key, "cam"))
      usual.push_back({key, *topic});
  }
  return usual;
}

Result<v1::Contents> unpack(const Arguments& arguments, UnpackOptions options, const std::optional<v1::Target>& target,
                            const fs::path& folder) {
  if (is_corner_list(arguments.subject)) {
    const auto resolution = given_resolution(arguments);
    if (!resolution) return resolution.error();
    return unpack_corner_list(arguments.subject, {target.value_or(v1::Target()), *resolution, arguments.globs}, folder);
  }
  const auto named = parse_topics(arguments.topics);
  if (!named) return named.error();
  options.wishes.named = *named;
  options.wishes.usual = usual_topics(arguments);
  options.rate_hz = arguments.rate_hz;
  catch_interrupts();
  return unpack_bag(bag_files(arguments.subject), options, folder);
}

Status check_options_apply(const Arguments& arguments) {
  const bool is_list = is_corner_list(arguments.subject), is_bag = !is_list && is_packed(arguments.subject);
  if (!is_there(arguments.subject))
    return bad_input(arguments.subject +
                     ": there is no such file or folder; give a recording's folder, a bag or a list of corners");
  if (!is_bag && (!arguments.topics.empty() || arguments.rate_hz > 0))
    return bad_input(arguments.subject + " is no bag; leave out --topic and --rate");
  if (!is_list && !arguments.globs.empty())
    return bad_input(arguments.subject + " is no list of corners; leave out --glob");
  return {};
}

UnpackOptions options_for(const std::optional<Needs>& needs) {
  UnpackOptions options;
  if (!needs) return options;
  options.wishes.cameras = needs->views;
  options.wishes.imus = needs->imu;
  options.wishes.arms = needs->arm && !needs->if_there;
  options.wishes.one_of_each = needs->imu_name.empty() && needs->arm_name.empty();
  options.in_colour = needs->stripes || needs->colour;
  return options;
}

/// Says which topic became what, and which of the needed kinds none did.
Status account_for(const v1::Contents& contents, const std::optional<Needs>& needs, bool has_target) {
  for (const std::string& warning : contents.warnings()) tell("calibctl: warning: " + warning + ".");
  for (const v1::Contents::Entry& entry : contents.entries()) {
    if (!entry.read_as().empty()) tell(fmt::format("calibctl: {} is {}", entry.read_as(), entry.name()));
  }
  const auto lacks = [&](const char* kind) {
    return std::ranges::none_of(contents.entries(),
                                [&](const auto& entry) { return entry.read_as().starts_with(kind); });
  };
  const Needs wanted = needs.value_or(Needs{.views = lacks("imu") || !lacks("cam"), .target = lacks("arm")});
  const char* missing = wanted.views && lacks("cam")                     ? "images"
                        : wanted.imu && lacks("imu")                     ? "IMU"
                        : wanted.arm && !wanted.if_there && lacks("arm") ? "poses"
                                                                         : nullptr;
  if (missing != nullptr)
    return bad_input(fmt::format("it has no {} that can be used; `calibctl inspect` lists what it has", missing));
  if (has_target || !wanted.views || !wanted.target || wanted.if_there) return {};
  return bad_input("no target.yaml lies beside it; name the target, as with --target checkerboard:9x6:25mm");
}

/// A bag's folder may hold the other files of a recording too.
void copy_beside(const fs::path& subject, const fs::path& folder) {
  std::error_code ignored;
  for (const char* name : {"camchain.yaml", "laser0"}) {
    if (is_there(subject / name)) fs::copy(subject / name, folder / name, fs::copy_options::recursive, ignored);
  }
}

Status add_known(const RigFile& known, bool wants_chain, RecordingFolder& recording) {
  for (ImuFolder& imu : recording.imus) {
    if (known.has_noise() && (recording.imus.size() == 1 || imu.imu.name() == known.imu_name))
      *imu.imu.mutable_noise() = known.imu.noise();
  }
  if (!wants_chain || known.cameras.empty()) return {};
  auto chain = chain_of(known, cameras_of(recording));
  if (chain) recording.chain = std::move(*chain);
  return chain ? Status{} : chain.error();
}

std::string replaced(std::string text, const std::string& part, const std::string& by) {
  for (std::size_t at = 0; (at = text.find(part, at)) != std::string::npos; at += by.size())
    text.replace(at, part.size(), by);
  return text;
}

Result<RecordingFolder> read_packed(const Arguments& arguments, const std::optional<Needs>& needs, const Given& given) {
  const auto home = TemporaryFolder::make();
  const auto contents = home ? unpack(arguments, options_for(needs), given.target, (*home)->path()) : home.error();
  if (!contents) return contents.error();
  if (const Status whole = account_for(*contents, needs, given.target.has_value()); !whole)
    return about(arguments.subject, whole.error());
  const fs::path& folder = (*home)->path();
  copy_beside(arguments.subject, folder);
  auto recording = needs ? read_recording(folder, *needs, given) : read_whole_recording(folder, given);
  if (!recording) return Error{recording.error().fault, replaced(recording.error().message, folder, arguments.subject)};
  recording->name = recording_name(arguments.subject);
  recording->home = *home;
  return recording;
}

}  // namespace

Result<RecordingFolder> open_recording(const Arguments& arguments, const std::optional<Needs>& needs) {
  if (const Status apply = check_options_apply(arguments); !apply) return apply.error();
  const auto target = target_for(arguments, !needs || (needs->views && needs->target));
  if (!target) return target.error();
  std::optional<RigFile> known;
  if (!arguments.known.empty()) {
    auto rig = fetch_rig(arguments, arguments.known);
    if (!rig) return rig.error();
    tell_notes(known.emplace(std::move(*rig)));
  }
  const Given given{*target, known && !known->cameras.empty()};
  auto recording = is_packed(arguments.subject) ? read_packed(arguments, needs, given)
                   : needs                      ? read_recording(arguments.subject, *needs, given)
                                                : read_whole_recording(arguments.subject, given);
  if (!recording) return recording;
  if (const Status added = known ? add_known(*known, !needs || needs->chain, *recording) : Status{}; !added)
    return about(arguments.known[0], added.error());
  for (const std::string& why : recording->left_out) tell("calibctl: warning: " + why + ". It was left out.");
  for (const CameraFolder& camera : recording->cameras) {
    if (!camera.remark.empty()) tell("calibctl: note: " + camera.remark);
  }
  return recording;
}

Result<v1::RecordingHeader> fetch_header(Client& client, std::uint32_t recording) {
  v1::Command command;
  command.mutable_fetch_recording()->set_recording(recording);
  const auto answer = client.ask(command);
  return answer ? Result<v1::RecordingHeader>(answer->piece().header()) : answer.error();
}

Result<Exit> inspect(const Arguments& arguments) {
  if (const Status apply = check_options_apply(arguments); !apply) return apply.error();
  if (is_packed(arguments.subject)) {
    const auto contents = unpack(arguments, {}, {}, {});
    return contents ? Result<Exit>(print(arguments, *contents)) : contents.error();
  }
  const auto target = target_for(arguments, false);
  const auto recording =
      target ? read_whole_recording(arguments.subject, {.target = *target, .may_lack_target = true}) : target.error();
  return recording ? Result<Exit>(print(arguments, contents_of(*recording))) : recording.error();
}

Result<Exit> unpack_recording(const Arguments& arguments) {
  if (const Status apply = check_options_apply(arguments); !apply) return apply.error();
  if (!is_packed(arguments.subject))
    return bad_input(arguments.subject + " is no bag and no list of corners; use it as it is");
  const auto target = target_for(arguments, true);
  const auto home = target ? TemporaryFolder::make_for(arguments.out) : target.error();
  auto contents = home ? unpack(arguments, {.in_colour = true}, *target, (*home)->path()) : home.error();
  if (!contents) return contents.error();
  auto& entries = *contents->mutable_entries();
  entries.erase(
      std::remove_if(entries.begin(), entries.end(), [](const auto& entry) { return entry.read_as().empty(); }),
      entries.end());
  if (entries.empty())
    return bad_input(arguments.subject +
                     ": it has no images and no IMU that can be used; `calibctl inspect` lists what it has");
  copy_beside(arguments.subject, (*home)->path());
  Status written = write_files((*home)->path(), target_files(target->value_or(v1::Target())), true);
  if (written) written = (*home)->keep();
  return written ? Result<Exit>(print(arguments, *contents)) : written.error();
}

}  // namespace calibd::ctl
