#include "daemon/ctl/formats/rigs/rig_formats.h"

#include <fmt/core.h>

#include "daemon/ctl/formats/image_list.h"
#include "daemon/ctl/formats/json.h"
#include "daemon/ctl/formats/rigs/cahvor_model.h"
#include "daemon/ctl/formats/text.h"
#include "daemon/wire/printable.h"
#include "daemon/wire/text_file.h"

namespace calibd::ctl {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kMaxFileBytes = 16 << 20;  // mrcal keeps a whole solve in its file.

Status read_saved(const RigSource& source, RigFile& rig) {
  const auto calibration = read_saved_calibration(source.path);
  if (!calibration) return calibration.error();
  const auto own = to_rig(*calibration);
  if (!own) return about(source.path.string(), own.error());
  for (const RigFile::Camera& camera : own->cameras) {
    if (const Status added = rig.add(camera); !added) return about(source.path.string(), added.error());
  }
  rig.links.insert(rig.links.end(), own->links.begin(), own->links.end());
  if (!calibration->imus().empty()) rig.imu_name = own->imu_name;
  rig.imu.MergeFrom(own->imu);
  std::ranges::copy(own->notes, std::back_inserter(rig.notes));
  std::ranges::copy(own->unheld, std::back_inserter(rig.unheld));
  std::ranges::copy(own->refusals, std::back_inserter(rig.refusals));
  return {};
}

Status refuse_target(const RigSource& source, RigFile& /*rig*/) {
  return source.wrong("it describes a target, not a calibration; give it to --target");
}

Status refuse_xml(const RigSource& source, RigFile& /*rig*/) {
  return source.wrong("OpenCV's XML is not read; have cv::FileStorage write it as .yaml");
}

struct Reader {
  std::vector<std::string_view> signs;  ///< Any one of them, outside a comment, shows the format.
  Status (*read)(const RigSource&, RigFile&);
};

const Reader* reader_for(const std::string& text) {
  static const std::vector<Reader> readers = {
      {{"<robot"}, read_urdf_origins},
      {{"<opencv_storage"}, refuse_xml},
      {{"\"reasons\"", "\"cameras\"", "\"imus\""}, read_saved},
      {{"robot_camera_calibrations", "robot_geometry"}, read_astrobee},
      {{"lensmodel", "distortion_model'"}, read_mrcal},
      {{"value0"}, read_basalt},
      {{"target_type"}, refuse_target},
      {{"model_type:"}, read_camodocal},
      {{"\ncam0:", "\ncam1:", "\"cam0\":"}, read_kalibr},
      {{"T_BS:", "\nintrinsics:"}, read_euroc},
      {{"gyroscope_noise_density"}, read_imu_yaml},
      {{"opencv-matrix", "camera_matrix", "cameraMatrix"}, read_opencv},
      {{"\nH="}, read_cahvor},
  };
  std::string bare = "\n";
  for (bool in_comment = false; const char c : text) {
    in_comment = c != '\n' && (in_comment || c == '#');
    if (!in_comment && c != ' ' && c != '\t' && c != '\xc2' && c != '\xa0') bare += c;
  }
  const auto found = std::ranges::find_if(readers, [&](const Reader& reader) {
    return std::ranges::any_of(reader.signs, [&](std::string_view sign) { return bare.contains(sign); });
  });
  return found == readers.end() ? nullptr : &*found;
}

Status read_one(const fs::path& path, const RigHints& hints, bool is_from_a_folder, RigFile& rig) {
  auto text = read_text(path, kMaxFileBytes);
  if (!text) return text.error();
  const RigSource source{path, std::move(*text), hints, is_from_a_folder};
  if (const Reader* reader = reader_for(source.text)) return reader->read(source, rig);
  return source.wrong(
      "this is no saved calibration, nor one of Kalibr, ROS, OpenCV, EuRoC, mrcal, CAHVOR, Basalt, URDF or Astrobee; "
      "give one of those");
}

bool is_named_as_a_calibration(const fs::path& path) {
  constexpr std::array kEndings = {".yaml", ".yml", ".json", ".cameramodel", ".cahvor", ".urdf", ".config"};
  const bool is_eurocs_own = path.stem() == "sensor" || path.stem() == "body";
  return !is_eurocs_own && std::ranges::count(kEndings, lower_case(path.extension().string())) > 0;
}

/// Its calibrations, in order of their numbers. One that is damaged is refused, since the next would take its number.
Status read_folder(const fs::path& folder, const RigHints& hints, RigFile& rig) {
  auto entries = entries_of(is_there(folder / "mav0") ? folder / "mav0" : folder);
  if (!entries) return entries.error();
  std::ranges::stable_sort(*entries, {}, [](const fs::path& path) { return time_in(path.stem().string()); });
  for (fs::path& path : *entries) {
    const std::string name = path.filename().string();
    if (name.starts_with("cam") || name.starts_with("imu") || name.ends_with("cam")) {
      if (is_there(path / "sensor.yaml")) path /= "sensor.yaml";
    }
    const auto text = read_text(path, kMaxFileBytes);
    const Reader* reader = text ? reader_for(*text) : nullptr;
    if (reader == nullptr ? !is_named_as_a_calibration(path) : reader->read == refuse_target) continue;
    if (Status read = read_one(path, hints, true, rig); !read) return read;
  }
  return {};
}

enum Holds {
  kImuPose = 1,
  kTimes = 2,
  kNoise = 4,
  kImuMatrices = 8,
  kMounts = 16,
  kBody = 32,
  kReference = 64,
  kClocks = 128,
  kOnlyNumbers = 256  ///< Its cameras are cam0, cam1 and so on, whatever their names.
};

struct Writer {
  std::string name;
  std::vector<std::string_view> models;  ///< None if it has no lenses.
  int holds;
  Files (*write)(RigFile&);
  std::string_view comment;  ///< How one begins. Empty if it has none.
};

const std::vector<Writer>& writers() {
  static const std::vector<std::string_view> opencv = {"pinhole-radtan", "pinhole-radtan5", "pinhole-equi",
                                                       "pinhole-radtan8"};
  static const std::vector<Writer> all = {
      {"kalibr",
       {"pinhole-radtan", "pinhole-equi", "pinhole-fov", "ds-none", "eucm-none", "omni-radtan"},
       kImuPose | kTimes | kNoise | kOnlyNumbers,
       write_kalibr,
       "#"},
      {"ros", opencv, 0, write_ros, "#"},
      {"opencv", opencv, 0, write_opencv, "#"},
      {"euroc", {"pinhole-radtan", "pinhole-equi"}, kImuPose | kNoise | kBody, write_euroc, "#"},
      {"mrcal", {"pinhole-radtan", "pinhole-radtan5", "pinhole-radtan8"}, kReference, write_mrcal, "#"},
      {"cahvor", {kCahvor.name}, kReference, write_cahvor, "#"},
      {"basalt",
       {"eucm-none", "ds-none", "pinhole-equi"},
       kImuPose | kTimes | kNoise | kImuMatrices | kOnlyNumbers,
       write_basalt,
       ""},
      {"urdf", {}, kImuPose | kMounts | kBody | kReference, write_urdf, ""},
      {"astrobee",
       {"pinhole-fov", "pinhole-radtan", "pinhole-radtan5"},
       kImuPose | kBody | kClocks,
       write_astrobee,
       "--"},
  };
  return all;
}

std::vector<const LensModel*> models_of(const Writer& writer) {
  if (writer.write == write_cahvor) return {&kCentredCahvor, &kCahvor};
  std::vector<const LensModel*> models;
  std::ranges::transform(writer.models, std::back_inserter(models), find_lens_model);
  return models;
}

void number_cameras(RigFile& rig) {
  const auto has_a_number = [](const RigFile::Camera& camera) { return is_numbered(camera.name, "cam"); };
  if (std::ranges::all_of(rig.cameras, has_a_number))
    std::ranges::sort(rig.cameras, {}, [](const RigFile::Camera& camera) { return time_in(camera.name); });
  for (int i = 0; const RigFile::Camera& camera : rig.cameras) {
    if (const std::string place = fmt::format("cam{}", i++); place != camera.name)
      rig.notes.push_back(fmt::format("Its {} is {}.", place, camera.name));
  }
}

void note_losses(const Writer& writer, RigFile& rig) {
  const auto any_camera = [&](const auto& has) { return std::ranges::any_of(rig.cameras, has); };
  const auto is_placed_from = [&](const std::string& frame) {
    return any_camera([&](const RigFile::Camera& camera) { return rig.pose(camera.name, frame).has_value(); });
  };
  const auto lose = [&](bool is_there, int kind, const char* what) {
    if (is_there && (writer.holds & kind) == 0)
      rig.notes.push_back(fmt::format("The {} format has no place for {}.", writer.name, what));
  };
  for (const std::string& part : rig.unheld) lose(true, 0, part.c_str());
  lose(!rig.cameras.empty() && writer.models.empty(), 0, "lenses");
  lose(is_placed_from(rig.imu_name), kImuPose, "the poses from the IMU");
  lose(is_placed_from("base") || is_placed_from("tool"), kMounts, "the poses from the arm");
  lose(any_camera([](const RigFile::Camera& camera) { return camera.time_offset.value_or(0) != 0; }), kTimes,
       "the time offsets against the IMU");
  lose(is_placed_from(RigFile::kBody), kBody, "the mounts in the body");
  lose(is_placed_from(RigFile::kReference), kReference, "the poses in the files' own frame");
  lose(any_camera([](const RigFile::Camera& camera) { return camera.clock_offset.value_or(0) != 0; }), kClocks,
       "the offsets between the cameras' clocks");
  lose(rig.has_noise(), kNoise, "the IMU's noise");
  lose(rig.imu.has_gyroscope(), kImuMatrices,
       "the IMU's scales and misalignments, without which its poses are less exact");
}

}  // namespace

bool is_saved_calibration(const fs::path& path) {
  const auto text = read_text(path, kMaxFileBytes);
  const Reader* reader = text ? reader_for(*text) : nullptr;
  return reader != nullptr && reader->read == read_saved;
}

Result<RigFile> read_rig(const std::vector<std::string>& paths, const RigHints& hints) {
  RigFile rig;
  for (const std::string& path : paths) {
    std::error_code ignored;
    const Status read =
        fs::is_directory(path, ignored) ? read_folder(path, hints, rig) : read_one(path, hints, false, rig);
    if (!read) return read.error();
  }
  drop_placeholders(rig);
  const bool is_our_own = paths.size() == 1 && is_saved_calibration(paths[0]);
  if (const Status near = is_our_own ? Status{} : check_distances(rig); !near) return about(paths[0], near.error());
  if (rig.cameras.empty() && rig.links.empty() && !rig.has_noise())
    return bad_input(paths.at(0) + ": it has no lens, no pose and no IMU's noise; give a calibration");
  const auto has_size = [&](const RigFile::Camera& camera) { return camera.lens.resolution() == hints.resolution; };
  const auto has_model = [&](const RigFile::Camera& camera) { return camera.lens.model().name == hints.model; };
  if (!rig.cameras.empty() && ((hints.resolution && std::ranges::none_of(rig.cameras, has_size)) ||
                               (!hints.model.empty() && std::ranges::none_of(rig.cameras, has_model))))
    return bad_input(paths[0] + ": it states another resolution or model than the option does; leave the option out");
  return rig;
}

std::vector<std::string> export_formats() {
  std::vector<std::string> names;
  for (const Writer& writer : writers()) names.push_back(writer.name);
  return names;
}

Result<Files> write_rig(RigFile& rig, const std::string& format) {
  const auto writer = std::ranges::find(writers(), format, &Writer::name);
  if (writer == writers().end()) return bad_input("that format is unknown; see calibctl export --help");
  if (!writer->models.empty() && rig.cameras.empty() && (format != "kalibr" || !rig.has_noise()))
    return bad_input("it has no lens to write; choose another format");
  if ((writer->holds & kOnlyNumbers) != 0) number_cameras(rig);
  fit_lenses(models_of(*writer), rig);
  note_losses(*writer, rig);
  Files files = writer->write(rig);
  if (files.empty()) return bad_input("it has no pose to write; choose another format");
  if (writer->comment.empty()) return files;

  std::string heading;
  for (const std::string& note : rig.notes) heading += fmt::format("{} {}\n", writer->comment, printable(note));
  for (auto& [name, text] : files) text.insert(text.starts_with("%YAML") ? text.find('\n') + 1 : 0, heading);
  return files;
}

}  // namespace calibd::ctl
