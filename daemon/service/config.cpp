#include "daemon/service/config.h"

#include <algorithm>
#include <thread>

#include <fmt/format.h>
#include <google/protobuf/io/tokenizer.h>

#include "daemon/sensors/configured.h"
#include "daemon/service/config_checks.h"
#include "daemon/wire/find_named.h"
#include "daemon/wire/limits.h"
#include "daemon/wire/printable.h"
#include "daemon/wire/text_file.h"
#include "daemon/wire/translate.h"
#include "daemon/wire/translate_laser.h"

namespace calibd {
namespace {

struct FirstError final : google::protobuf::io::ErrorCollector {
  std::string text;
  void AddError(int line, int /*column*/, const std::string& message) override {
    if (text.empty())
      text =
          fmt::format("line {}: {}", line + 1, message.ends_with("got: ") ? message + "the end of the file." : message);
  }
};

/// The text's escapes can spell bytes that are no UTF-8, and no client could read an answer that held them.
void check_texts(const ConfigPlace& place) {
  const google::protobuf::Message& message = place.message();
  const google::protobuf::Reflection& reflection = *message.GetReflection();
  std::vector<const google::protobuf::FieldDescriptor*> fields;
  reflection.ListFields(message, &fields);
  for (const auto* field : fields) {
    const bool is_list = field->is_repeated();
    for (int i = 0; i < (is_list ? place.count(field->name()) : 1); ++i) {
      if (field->type() == google::protobuf::FieldDescriptor::TYPE_MESSAGE)
        check_texts(place.in(field->name(), is_list ? i : -1));
      if (field->type() != google::protobuf::FieldDescriptor::TYPE_STRING) continue;
      std::string text = is_list ? reflection.GetRepeatedString(message, field, i) : place.text(field->name());
      std::ranges::replace_if(
          text, [](unsigned char byte) { return byte < 0x80; }, ' ');
      place.require(printable(text, SIZE_MAX) == text, field->name(), "give text in UTF-8");
    }
  }
}

void apply(const v1::Limits& given, Limits& limits) {
#define CALIBD_TAKE(key) limits.key = given.has_##key() ? given.key() : limits.key
  CALIBD_TAKE(min_views);
  CALIBD_TAKE(min_shared_views);
  CALIBD_TAKE(min_tilt_deg);
  CALIBD_TAKE(max_rms_px);
  CALIBD_TAKE(max_rejected_share);
  CALIBD_TAKE(max_untied_share);
  CALIBD_TAKE(max_focal_sigma_share);
  CALIBD_TAKE(max_centre_sigma_deg);
  CALIBD_TAKE(max_projection_sigma_share);
  CALIBD_TAKE(max_translation_sigma);
  CALIBD_TAKE(max_rotation_sigma_deg);
  CALIBD_TAKE(max_lever_arm);
  CALIBD_TAKE(max_target_deviation_share);
  CALIBD_TAKE(min_motion_views);
  CALIBD_TAKE(max_time_offset_sigma);
  CALIBD_TAKE(max_saturated_share);
#undef CALIBD_TAKE
}

/// A resolution or a serial number that it states is kept, so that it is refused for another camera.
v1::Calibration filled_factory(const v1::Config& config) {
  v1::Calibration factory;
  factory.set_procedure("factory");
  factory.set_accepted(true);
  for (const auto& [name, given] : config.factory().cameras()) {
    const v1::CameraConfig& camera = *find_named(config.cameras(), name);
    v1::CameraEstimate& lens = (*factory.mutable_cameras())[name] = given;
    if (lens.resolution_size() != 2) *lens.mutable_resolution() = resolution_list(camera);
    if (lens.serial().empty()) lens.set_serial(camera.serial());
    if (const auto whole = wire::to_lens(lens)) lens.set_valid_angle(whole->valid_angle());
  }
  for (const auto& [name, given] : config.factory().transforms()) {
    v1::Transform& transform = (*factory.mutable_transforms())[name] = given;
    std::tie(*transform.mutable_to(), *transform.mutable_from()) = ends_of(name);
  }
  for (const auto& [name, given] : config.factory().lasers())
    (*factory.mutable_lasers())[name] = wire::to_message(*wire::to_plane(given), given.plane().camera());
  return factory;
}

}  // namespace

Settings default_settings() {
  return {{}, std::clamp(static_cast<int>(std::thread::hardware_concurrency()), 1, wire::kMaxThreads), {}};
}

Result<Settings> read_config(const std::filesystem::path& path) {
  const auto text = read_text(path, 1 << 20);
  if (!text) return text.error();

  FirstError error;
  ConfigPlace::Tree lines;
  google::protobuf::TextFormat::Parser parser;
  parser.RecordErrorsTo(&error);
  parser.WriteLocationsTo(&lines);
  Settings settings = default_settings();
  v1::Config& config = settings.config;
  if (!parser.ParseFromString(*text, &config)) {
    return bad_input(fmt::format("{}, {} Use the keys of config.proto.", path.string(), error.text));
  }
  std::optional<Error> mistake;
  const ConfigPlace place(config, lines, mistake);
  check_config(config, place);
  check_texts(place);
  if (!mistake && config.has_factory()) {
    *config.mutable_factory() = filled_factory(config);
    if (const Status suits = check_suits(config.factory(), config); !suits)
      place.blame("factory", suits.error().message);
  }
  if (mistake) return bad_input(path.string() + ", " + mistake->message);

  if (config.threads() > 0) settings.threads = static_cast<int>(config.threads());
  apply(config.limits(), settings.limits);
  return settings;
}

}  // namespace calibd
