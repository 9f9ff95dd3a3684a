#include "daemon/service/config.h"

#include <algorithm>
#include <cmath>
#include <thread>

#include <fmt/core.h>
#include <google/protobuf/io/tokenizer.h>
#include <google/protobuf/text_format.h>

#include "calibd/v1/config.pb.h"
#include "daemon/wire/limits.h"
#include "daemon/wire/text_file.h"

namespace calibd {
namespace {

struct FirstError final : google::protobuf::io::ErrorCollector {
  std::string text;

  void AddError(int line, int /*column*/, const std::string& message) override {
    if (text.empty()) text = fmt::format("line {}: {}", line + 1, message);
  }
};

Status apply(const v1::Limits& given, Limits& limits) {
  Status status;
  const auto take = [&](std::string_view key, bool present, auto value, auto& limit) {
    if (!present) return;
    if (!(value > 0 && std::isfinite(value)))
      status = bad_input(fmt::format("limits.{} is {}; it must be above zero", key, value));
    limit = value;
  };
#define CALIBD_TAKE(key) take(#key, given.has_##key(), given.key(), limits.key)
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
#undef CALIBD_TAKE
  if (status && limits.min_views < 3)
    return bad_input("limits.min_views must be at least 3, or no view could be left out");
  return status;
}

}  // namespace

JobSettings default_settings() {
  return {{}, std::clamp(static_cast<int>(std::thread::hardware_concurrency()), 1, wire::kMaxThreads)};
}

Result<JobSettings> read_config(const std::filesystem::path& path) {
  const auto text = read_text(path, 1 << 20);
  if (!text) return text.error();

  FirstError error;
  google::protobuf::TextFormat::Parser parser;
  parser.RecordErrorsTo(&error);
  v1::Config config;
  if (!parser.ParseFromString(*text, &config)) {
    return bad_input(fmt::format("{}, {} Use the keys of config.proto.", path.string(), error.text));
  }
  if (config.threads() > wire::kMaxThreads) {
    return bad_input(
        fmt::format("{}: threads is {}; give at most {}", path.string(), config.threads(), wire::kMaxThreads));
  }
  JobSettings settings = default_settings();
  if (config.threads() > 0) settings.threads = static_cast<int>(config.threads());
  if (const Status valid = apply(config.limits(), settings.limits); !valid) return about(path.string(), valid.error());
  return settings;
}

}  // namespace calibd
