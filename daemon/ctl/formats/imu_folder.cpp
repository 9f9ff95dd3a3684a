#include "daemon/ctl/formats/imu_folder.h"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "daemon/ctl/formats/csv.h"
#include "daemon/ctl/formats/yaml_file.h"
#include "daemon/wire/limits.h"
#include "daemon/wire/printable.h"
#include "daemon/wire/translate_imu.h"

namespace calibd::ctl {
namespace {

constexpr std::size_t kMaxLogBytes = 1 << 30;  // Hours at rest, at several hundred readings a second.
constexpr std::array kNoiseKeys = {"gyroscope_noise_density", "gyroscope_random_walk", "accelerometer_noise_density",
                                   "accelerometer_random_walk"};

Status read_sensor(const std::filesystem::path& path, bool with_noise, v1::Imu& imu,
                   std::vector<std::string>& warnings) {
  if (std::error_code ignored; !std::filesystem::exists(path, ignored)) return {};
  auto file = YamlFile::read(path);
  if (!file) return file.error();
  // Kalibr takes the keys as they are, and writes them under the IMU's name, which for a single one is imu0.
  if (const std::string name = file->has(imu.name()) ? imu.name() : "imu0"; file->has(name)) file = file->section(name);
  if (!file) return file.error();

  if (const auto serial = file->text("serial")) imu.set_serial(printable(*serial, wire::kMaxNameBytes));
  if (!with_noise) return {};
  const auto noise = read_noise(*file, warnings);
  if (!noise) return noise.error();
  *imu.mutable_noise() = *noise;
  return {};
}

Status read_log(const std::filesystem::path& path, std::vector<ImuReading>& readings) {
  using Kind = CsvColumn::Kind;
  std::vector<CsvColumn> columns = {{"time_ns", Kind::kTime}};
  for (const char* name : {"wx", "wy", "wz", "ax", "ay", "az"}) columns.push_back({name, Kind::kNumber});
  const auto take = [&](const std::vector<CsvValue>& row) -> Status {
    if (std::ssize(readings) == wire::kMaxReadings)
      return bad_input(fmt::format("the file is past the limit of {} readings; keep fewer", wire::kMaxReadings));
    for (std::size_t i = 1; i < row.size(); ++i) {
      if (std::abs(row[i].number) <= wire::kMaxLoggedValue) continue;
      return bad_input(
          fmt::format("{} is {}, which no IMU reads; correct the row, or remove it", columns[i].name, row[i].number));
    }
    readings.push_back(
        {row[0].integer, {row[1].number, row[2].number, row[3].number}, {row[4].number, row[5].number, row[6].number}});
    return {};
  };
  return read_csv(path, columns, take, kMaxLogBytes);
}

}  // namespace

Result<v1::ImuNoise> read_noise(const YamlFile& file, std::vector<std::string>& warnings) {
  std::array<double, kNoiseKeys.size()> figures{};
  for (std::size_t i = 0; i < figures.size(); ++i) {
    const auto figure = file.has(kNoiseKeys[i]) ? file.number(kNoiseKeys[i]) : 0.0;
    if (!figure) return figure.error();
    figures[i] = *figure;
  }
  if (const auto [least, most] = std::ranges::minmax(figures); least == 0 && most > 0) {
    warnings.push_back(fmt::format("{}: the noise has no {}; give all four figures, each above zero", file.name(),
                                   kNoiseKeys.at(std::ranges::find(figures, 0) - figures.begin())));
    figures = {};
  }
  v1::ImuNoise noise = wire::to_message(ImuNoise{figures[0], figures[1], figures[2], figures[3]});
  if (const char* key = file.has("update_rate") ? "update_rate" : "rate_hz"; file.has(key)) {
    const auto rate = file.number(key);
    if (!rate) return rate.error();
    noise.set_update_rate(*rate);
  }
  if (const Status valid = wire::check_noise(noise); !valid) return about(file.name(), valid.error());
  return noise;
}

Result<ImuFolder> read_imu(const std::filesystem::path& folder, bool with_noise, std::vector<std::string>& warnings) {
  const std::filesystem::path log = folder / "data.csv";
  if (std::error_code ignored; !std::filesystem::exists(log, ignored)) {
    return bad_input(
        log.string() +
        ": there is no such file; write the IMU's log there as time_ns,wx,wy,wz,ax,ay,az, in rad/s and m/s²");
  }
  ImuFolder found;
  found.imu.set_name(folder.filename().string());
  if (const Status read = read_sensor(folder / "sensor.yaml", with_noise, found.imu, warnings); !read)
    return read.error();
  if (const Status read = read_log(log, found.readings); !read) return read.error();
  return found;
}

}  // namespace calibd::ctl
