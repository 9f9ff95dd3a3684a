#include <fmt/core.h>

#include "daemon/ctl/formats/rigs/reading.h"
#include "daemon/ctl/formats/rigs/writing.h"
#include "daemon/ctl/formats/text.h"
#include "daemon/ctl/rectification.h"
#include "daemon/wire/limits.h"
#include "daemon/wire/printable.h"

// OpenCV's files, and ROS's camera_info, which is one of their dialects.
namespace calibd::ctl {
namespace {

using Keys = std::vector<std::string>;

/// The first that is there, or none.
std::string key_among(const YamlFile& file, const Keys& keys) {
  const auto found = std::ranges::find_if(keys, [&](const std::string& key) { return file.has(key); });
  return found == keys.end() ? "" : *found;
}

Result<Resolution> read_size(const RigSource& source, const YamlFile& file) {
  const std::string width = key_among(file, {"image_width", "imageWidth", "width"}),
                    height = key_among(file, {"image_height", "imageHeight", "height"});
  if (width.empty() || height.empty()) {
    const auto stated = size_under(file, key_among(file, {"image_size", "imageSize", "resolution"}));
    return stated ? source.resolution(*stated) : stated.error();
  }
  const auto columns = file.counts(width, 1), rows = file.counts(height, 1);
  if (!columns || !rows) return (columns ? rows : columns).error();
  const auto size = wire::checked_resolution(columns->front(), rows->front());
  return size ? size : about(file.name(), size.error());
}

Result<std::string> model_of(const RigSource& source, const YamlFile& file, const std::vector<double>& coefficients) {
  std::string word = source.hints.model;
  if (const auto named = file.text("distortion_model")) word = lower_case(*named);
  if (const auto flag = file.number("fisheye_model")) word = *flag != 0 ? "fisheye" : "radtan";
  const std::size_t count = coefficients.size();
  if (word == "equidistant" || word == "fisheye" || word == "pinhole-equi") {
    if (count == 4 || (count == 5 && coefficients[4] == 0)) return std::string("pinhole-equi");
    return source.wrong(
        fmt::format("an equidistant lens has 4 coefficients, not {}; correct the model or them", count));
  }
  if (!word.empty() && word != "plumb_bob" && word != "rational_polynomial" && word != "radtan" &&
      word != "pinhole-radtan") {
    return source.wrong(
        fmt::format("the distortion_model \"{}\" is unknown; use plumb_bob, rational_polynomial or equidistant",
                    printable(word, 40)));
  }
  if (word.empty() && count == 4) {
    return source.wrong(
        "its four coefficients may be k1 k2 p1 p2 or a fisheye's k1 to k4, and it does not say which; "
        "import it with --model pinhole-radtan or --model pinhole-equi");
  }
  if (count == 0 || count == 4 || count == 5 || count == 8 || count == 12 || count == 14)
    return std::string("pinhole-radtan");
  return source.wrong(fmt::format("it has {} coefficients; give OpenCV's 4, 5 or 8", count));
}

Status read_camera(const RigSource& source, const YamlFile& file, const std::string& matrix_key,
                   const std::string& coefficients_key, const std::string& name, RigFile& rig) {
  if (coefficients_key.empty())
    return source.wrong("it has no distortion_coefficients; add them, as five zeros if there is no distortion");
  const auto matrix = file.matrix(matrix_key), coefficients = file.matrix(coefficients_key);
  if (!matrix || !coefficients) return (matrix ? coefficients : matrix).error();
  const auto model = model_of(source, file, *coefficients);
  const auto size = model ? read_size(source, file) : model.error();
  if (!size) return size.error();
  auto values = intrinsics_of(*matrix);
  if (values) values->insert(values->end(), coefficients->begin(), coefficients->end());
  const auto lens = values ? make_lens(*model, *values, *size) : values.error();
  const Status added = lens ? rig.add({name, *lens}) : lens.error();
  return added ? added : about(file.name(), added.error());
}

/// ROS has no poses, but the cameras of a rectified pair have the same rows, and each says where it lies along them.
Status read_rectification(const YamlFile& file, const std::string& camera, RigFile& rig) {
  if (!file.has("rectification_matrix") || !file.has("projection_matrix")) return {};
  const auto turn = file.matrix("rectification_matrix"), projection = file.matrix("projection_matrix");
  if (!turn || !projection) return (turn ? projection : turn).error();
  const std::vector<double>& p = *projection;
  if (p.size() != 12 || p[0] <= 0 || p[5] <= 0) return {};
  const auto pose = make_pose(*turn, {-p[3] / p[0], -p[7] / p[5], 0});
  if (!pose) return about(file.name() + ", its rectification", pose.error());
  rig.links.push_back({fmt::format("{}{} {} {}", RigFile::kPassing, p[0], p[5], p[6]), camera, *pose});
  return {};
}

/// `R` and `T` take points from the first camera to the second, unless the first's own file has them too. Then they all
/// come from a frame of the files' own, as a board's.
Status read_stereo_pose(const YamlFile& file, std::string second, RigFile& rig) {
  static const std::string world = fmt::format("{}world", RigFile::kPassing);
  const std::string rotation = key_among(file, {"R", "rotation"}), translation = key_among(file, {"T", "translation"});
  if (rotation.empty() || translation.empty()) return {};
  const auto turn = file.matrix(rotation), shift = file.matrix(translation);
  if (!turn || !shift) return (turn ? shift : turn).error();
  const auto pose = make_pose(*turn, *shift);
  if (!pose) return about(file.name(), pose.error());
  const auto named = file.text("from_camera");
  std::string first = named ? printable(*named, 40) : rig.cameras.empty() ? "cam0" : rig.cameras[0].name;
  if (second.empty()) second = rig.cameras.size() > 1 ? rig.cameras[1].name : "cam1";
  if (first == second || (!named && rig.pose(first, world))) first = world;
  if (!named) {
    rig.notes.push_back(fmt::format("{}: {} and {} are taken to move points from {} to {}, in metres.", file.name(),
                                    rotation, translation, first == world ? "the files' own frame" : first, second));
  }
  rig.links.push_back({second, first, *pose});
  return {};
}

std::string matrix_yaml(bool for_opencv, const char* key, std::size_t rows, const std::vector<double>& values) {
  return fmt::format("{}:{}\n  rows: {}\n  cols: {}\n{}  data: [{}]\n", key, for_opencv ? " !!opencv-matrix" : "", rows,
                     values.size() / rows, for_opencv ? "  dt: d\n" : "", reals(values));
}

/// Five coefficients at least, so that four always mean a fisheye.
std::string camera_yaml(bool for_opencv, const RigFile::Camera& camera) {
  const Lens& lens = camera.lens;
  const bool is_fisheye = lens.model().name == "pinhole-equi";
  const std::vector<double> coefficients = coefficients_of(lens, is_fisheye ? 4 : 5);
  return fmt::format("image_width: {}\nimage_height: {}\ncamera_name: \"{}\"\n{}distortion_model: {}\n{}",
                     lens.resolution().width, lens.resolution().height, camera.name,
                     matrix_yaml(for_opencv, "camera_matrix", 3, camera_matrix_of(lens)),
                     is_fisheye                 ? "equidistant"
                     : coefficients.size() == 5 ? "plumb_bob"
                                                : "rational_polynomial",
                     matrix_yaml(for_opencv, "distortion_coefficients", 1, coefficients));
}

std::optional<Rectification> first_pair(RigFile& rig) {
  if (rig.cameras.size() > 2) rig.notes.emplace_back("The ros format has a place only for the first pair's pose.");
  const auto pose = rig.cameras.size() > 1 ? rig.pose(rig.cameras[1].name, rig.cameras[0].name) : std::nullopt;
  if (!pose) return std::nullopt;
  auto pair = rig.cameras[0].lens.resolution() == rig.cameras[1].lens.resolution()
                  ? rectify(rig.cameras[0].lens, rig.cameras[1].lens, *pose)
                  : bad_input("they differ in resolution");
  if (pair) return *pair;
  rig.notes.push_back(fmt::format("The pose between the first two cameras is left out: {}.", pair.error().message));
  return std::nullopt;
}

}  // namespace

Status read_opencv(const RigSource& source, RigFile& rig) {
  const auto file = source.yaml();
  if (!file) return file.error();
  const std::string matrix = key_among(*file, {"camera_matrix", "cameraMatrix", "Camera_Matrix", "K", "M", "mtx"});
  if (!matrix.empty()) {
    const std::string coefficients =
        key_among(*file, {"distortion_coefficients", "distortionCoefficients", "Distortion_Coefficients", "distCoeffs",
                          "dist_coeffs", "D", "dist"});
    const auto stated = file->text("camera_name");
    const bool names_its_file = stated && *stated == source.path.stem() && wire::is_sensor_name(*stated);
    const std::string name = names_its_file ? *stated : source.camera_name(rig);
    Status read = read_camera(source, *file, matrix, coefficients, name, rig);
    if (read) read = read_rectification(*file, name, rig);
    return read ? read_stereo_pose(*file, name, rig) : read;
  }
  const std::size_t before = rig.cameras.size() + rig.links.size();
  for (const std::string number : {"1", "2"}) {
    const std::string own = key_among(*file, {"M" + number, "K" + number, "cameraMatrix" + number});
    if (own.empty()) continue;
    const std::string coefficients = key_among(*file, {"D" + number, "distCoeffs" + number});
    if (Status read = read_camera(source, *file, own, coefficients, fmt::format("cam{}", rig.cameras.size()), rig);
        !read)
      return read;
  }
  if (source.is_from_a_folder && rig.cameras.size() + rig.links.size() == before && !file->has("from_camera")) {
    return source.wrong(
        "it has no lens, and a folder does not tell which way a pose goes; name the files instead, beginning with the "
        "camera from which R and T move points");
  }
  Status read = read_stereo_pose(*file, "", rig);
  if (!read || rig.cameras.size() + rig.links.size() > before) return read;
  return source.wrong(
      "none of its keys is known; name them camera_matrix and distortion_coefficients, M1 and D1, or R and T");
}

Status read_camodocal(const RigSource& source, RigFile& rig) {
  const auto file = source.yaml();
  const auto type = file ? file->text("model_type") : file.error();
  const auto size = type ? read_size(source, *file) : type.error();
  if (!size) return size.error();
  struct Kind {
    std::string_view type, model;
    std::vector<std::pair<const char*, Keys>> sections;
  };
  const std::pair<const char*, Keys> radtan = {"distortion_parameters", {"k1", "k2", "p1", "p2"}};
  const std::vector<Kind> kinds = {
      {"mei",
       "omni-radtan",
       {{"projection_parameters", {"gamma1", "gamma2", "u0", "v0"}}, {"mirror_parameters", {"xi"}}, radtan}},
      {"pinhole", "pinhole-radtan", {{"projection_parameters", {"fx", "fy", "cx", "cy"}}, radtan}},
      {"kannala_brandt",
       "pinhole-equi",
       {{"projection_parameters", {"mu", "mv", "u0", "v0", "k2", "k3", "k4", "k5"}}}}};
  const auto kind = std::ranges::find(kinds, lower_case(*type), &Kind::type);
  if (kind == kinds.end())
    return source.wrong(
        fmt::format("the model_type \"{}\" is not read; use MEI, PINHOLE or KANNALA_BRANDT", printable(*type, 40)));
  std::vector<double> values;
  for (const auto& [key, names] : kind->sections) {
    const auto section = file->section(key);
    const auto numbers = section ? numbers_under(*section, names) : section.error();
    if (!numbers) return numbers.error();
    values.insert(values.end(), numbers->begin(), numbers->end());
  }
  if (!key_among(*file, {"extrinsicRotation", "body_T_cam0", "td", "gyr_n"}).empty())
    rig.notes.push_back(file->name() + ": only its lens is read, and nothing about its IMU.");
  const auto lens = make_lens(kind->model, values, *size);
  const Status added = lens ? rig.add({source.camera_name(rig), *lens}) : lens.error();
  return added ? added : about(file->name(), added.error());
}

Files write_opencv(RigFile& rig) {
  Files files;
  const std::string& first = rig.cameras.at(0).name;
  for (const RigFile::Camera& camera : rig.cameras) {
    std::string& text = files[camera.name + ".yaml"] = "%YAML:1.0\n---\n" + camera_yaml(true, camera);
    if (camera.lens.model().name == "pinhole-equi")
      rig.notes.push_back(camera.name + " is for the functions of cv::fisheye.");
    const auto pose = camera.name == first ? std::nullopt : rig.pose(camera.name, first);
    if (!pose) continue;
    text += fmt::format("from_camera: \"{}\"\n{}{}", first, matrix_yaml(true, "R", 3, by_rows(pose->rotation)),
                        matrix_yaml(true, "T", 3, by_rows(pose->translation)));
  }
  return files;
}

Files write_ros(RigFile& rig) {
  const std::optional<Rectification> pair = first_pair(rig);
  Files files;
  for (std::size_t i = 0; i < rig.cameras.size(); ++i) {
    const RigFile::Camera& camera = rig.cameras[i];
    const bool is_paired = pair && i < 2;
    const Pose T_rectified_cam = is_paired ? pair->T_rectified_cam.at(i) : Pose{};
    const Eigen::Matrix3d k =
        Eigen::Matrix3d(camera_matrix_of(is_paired ? pair->pinhole : pinhole_for(camera.lens)).data()).transpose();
    Eigen::Matrix<double, 3, 4> projection;
    projection << k, -k * T_rectified_cam.translation;
    files[camera.name + ".yaml"] = camera_yaml(false, camera) +
                                   matrix_yaml(false, "rectification_matrix", 3, by_rows(T_rectified_cam.rotation)) +
                                   matrix_yaml(false, "projection_matrix", 3, by_rows(projection));
  }
  return files;
}

}  // namespace calibd::ctl
