#include "daemon/ctl/formats/recording_writer.h"

#include <fmt/format.h>

#include "daemon/wire/printable.h"

namespace calibd::ctl {

Status SensorWriter::add_row(const CsvTable& table, std::int64_t time_ns, std::span<const double> values) {
  const auto [entry, is_new] = tables_.try_emplace(table.file, folder_ / table.file);
  const std::string header = is_new && !table.header.empty() ? fmt::format("{}\n", table.header) : "";
  return entry->second.add(fmt::format("{}{},{}\n", header, time_ns, fmt::join(values, ",")));
}

Status SensorWriter::add_image(std::int64_t time_ns, const Channels& image, const std::string& within) {
  const bool is_png = compact_ || image.size() > 1;
  const auto bytes = is_png ? encode_png(image) : encode_pgm(image[0]);
  if (!bytes) return bytes.error();
  return write_file(folder_ / within / fmt::format("{}.{}", time_ns, is_png ? "png" : "pgm"), *bytes);
}

Status SensorWriter::add_file(std::int64_t time_ns, std::string_view bytes) {
  return write_file(folder_ / fmt::format("{}.{}", time_ns, bytes.starts_with("\xff\xd8") ? "jpg" : "png"), bytes);
}

Status SensorWriter::add_depth(std::int64_t time_ns, const GreyImage& depth, const TofSettings& settings) {
  if (!tof_) tof_ = settings;
  if (tof_->format.unit != settings.format.unit || tof_->format.radial != settings.format.radial)
    return bad_input("its depth changes its unit or its kind on the way; keep to one in a recording");
  // A correction is for one exposure. Of depth that has several, none is known.
  mixes_exposures_ = mixes_exposures_ || tof_->exposure_seconds != settings.exposure_seconds;
  if (mixes_exposures_) tof_->exposure_seconds = 0;
  return add_image(time_ns, {depth}, "depth");
}

void SensorWriter::describe(const v1::Camera& camera) {
  describe(fmt::format("resolution: [{}, {}]\n", camera.width(), camera.height()));
  if (!camera.serial().empty()) describe("serial: " + yaml_text(camera.serial()) + "\n");
  if (!camera.use_case().empty()) describe("use_case: " + yaml_text(camera.use_case()) + "\n");
}

std::string SensorWriter::loss() const {
  return mixes_exposures_ ? "its exposure changes, so a correction of its depth would be for no one of them" : "";
}

Status SensorWriter::close() {
  for (auto& [name, table] : tables_) {
    if (Status closed = table.close(); !closed) return closed;
  }
  if (tof_) {
    describe(
        fmt::format("depth_unit_m: {}\ndepth_kind: {}\n", tof_->format.unit, tof_->format.radial ? "radial" : "z"));
    if (tof_->exposure_seconds > 0) describe(fmt::format("exposure_us: {:g}\n", 1e6 * tof_->exposure_seconds));
  }
  return description_.empty() ? Status{} : write_file(folder_ / "sensor.yaml", description_);
}

std::string yaml_text(std::string_view text) {
  std::string quoted = "'";
  for (const char c : printable(text)) quoted.append(c == '\'' ? 2 : 1, c);
  return quoted + "'";
}

}  // namespace calibd::ctl
