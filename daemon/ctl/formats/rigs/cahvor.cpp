#include <sstream>

#include <fmt/core.h>

#include "daemon/ctl/formats/rigs/cahvor_model.h"
#include "daemon/ctl/formats/rigs/reading.h"
#include "daemon/ctl/formats/rigs/writing.h"
#include "daemon/ctl/formats/text.h"
#include "daemon/wire/limits.h"
#include "daemon/wire/printable.h"

namespace calibd::ctl {
namespace {

using Lines = std::map<std::string, std::vector<double>>;

Result<Lines> read_lines(const RigSource& source) {
  Lines lines;
  std::istringstream text(source.text);
  for (std::string line; std::getline(text, line);) {
    line.resize(std::min(line.find('#'), line.size()));
    const std::size_t sign = line.find('=');
    if (sign == std::string::npos) continue;
    const std::string key(trimmed(std::string_view(line).substr(0, sign)));
    if (key == "E" || line.contains("CAHVORE"))
      return source.wrong("CAHVORE is not read; convert it to CAHVOR, or calibrate the camera again");
    if (lines.contains(key)) return source.wrong(printable(key, 40) + " is given twice; keep one camera in each file");
    std::vector<double>& values = lines[key];
    std::istringstream words(line.substr(sign + 1));
    for (std::string word; words >> word;) values.push_back(parse_number(word).value_or(NAN));
  }
  return lines;
}

Result<Eigen::Vector3d> vector_of(const Lines& lines, const std::string& key) {
  if (lines.contains(key) && lines.at(key).size() == 3 && Eigen::Vector3d(lines.at(key).data()).norm() < 1e9)
    return Eigen::Vector3d(lines.at(key).data());
  return bad_input(fmt::format("{0} is missing, or is not three numbers; write it as `{0} = x y z`", key));
}

/// `values` begins with the pinhole's four, and `skew` is left over from them.
Status add_distorted(const Lines& lines, std::vector<double> values, double skew, const Pose& T_cam_world,
                     Resolution size, const std::string& name, RigFile& rig) {
  // mrcal writes its other lenses as a pinhole with one more line.
  for (const auto& [key, coefficients] : lines) {
    if (!key.starts_with("LENSMODEL_") && !key.starts_with("DISTORTION_")) continue;
    if (!key.contains("_OPENCV") || lines.contains("R") || std::abs(skew) > 1e-6)
      return bad_input(printable(key, 60) + " is not read here; convert the file with mrcal-convert-lensmodel");
    values.insert(values.end(), coefficients.begin(), coefficients.end());
    return add_placed(name, make_lens("pinhole-radtan", values, size), T_cam_world, rig);
  }
  values.resize(9);
  if (lines.contains("O") || lines.contains("R")) {
    const auto o = vector_of(lines, "O"), r = vector_of(lines, "R");
    if (!o || !r) return (o ? r : o).error();
    const Eigen::Vector3d axis = T_cam_world.rotation * o->normalized();
    values[4] = std::atan2(axis.x(), axis.z());
    values[5] = std::asin(axis.y());
    std::ranges::copy(*r, &values[6]);
  }
  values.push_back(skew);
  return add_cahvor(values, size, name, T_cam_world, rig);
}

Status add_camera(const Lines& lines, Resolution size, const std::string& name, RigFile& rig) {
  const auto c = vector_of(lines, "C"), a = vector_of(lines, "A"), h = vector_of(lines, "H"), v = vector_of(lines, "V");
  for (const auto* vector : {&c, &a, &h, &v}) {
    if (!*vector) return vector->error();
  }
  if (std::abs(a->norm() - 1) > 1e-3 || c->norm() > 1e3)
    return bad_input("A's length is not 1, or C lies past 1000 m; correct them");
  const Eigen::Vector3d z = a->normalized(), y = (*v - v->dot(z) * z).normalized(), x = y.cross(z);
  Eigen::Matrix3d R_cam_world;
  R_cam_world << x.transpose(), y.transpose(), z.transpose();
  if (!(h->dot(x) > 0)) return bad_input("H and V give a mirrored image, or none; check their order");
  return add_distorted(lines, {h->dot(x), v->dot(y), h->dot(z), v->dot(z)}, h->dot(y) / h->dot(x),
                       {R_cam_world, -R_cam_world * *c}, size, name, rig);
}

std::string line_of(const char* key, const Eigen::Vector3d& vector) {
  return fmt::format("{} = {:.12f} {:.12f} {:.12f}\n", key, vector.x(), vector.y(), vector.z());
}

}  // namespace

Status read_cahvor(const RigSource& source, RigFile& rig) {
  const auto lines = read_lines(source);
  if (!lines) return lines.error();
  std::optional<Resolution> stated;
  if (lines->contains("Dimensions")) {
    const std::vector<double>& sides = lines->at("Dimensions");
    if (sides.size() != 2 || !(Eigen::Vector2d(sides.data()).norm() < 1e6))
      return source.wrong("Dimensions is not a width and a height; correct it");
    stated = {static_cast<int>(sides[0]), static_cast<int>(sides[1])};
  }
  const auto size = source.resolution(stated);
  if (!size) return size.error();
  const Status added = add_camera(*lines, *size, source.camera_name(rig), rig);
  return added ? added : about(source.path.string(), added.error());
}

Files write_cahvor(RigFile& rig) {
  Files files;
  for (const RigFile::Camera& camera : rig.cameras) {
    const Pose T_world_cam = pose_or_note(rig, camera.name, reference_of(rig)).inverse();
    const Eigen::Matrix3d& axes = T_world_cam.rotation;
    const LensParameters& p = camera.lens.parameters();
    std::string& text = files[camera.name + ".cahvor"] =
        fmt::format("Dimensions = {} {}\nModel = {}\n", camera.lens.resolution().width, camera.lens.resolution().height,
                    is_plain(camera.lens) ? "CAHV = perspective, linear" : "CAHVOR = perspective, distortion") +
        line_of("C", T_world_cam.translation) + line_of("A", axes.col(2)) +
        line_of("H", p[0] * axes.col(0) + p[2] * axes.col(2)) + line_of("V", p[1] * axes.col(1) + p[3] * axes.col(2));
    if (!is_plain(camera.lens)) text += line_of("O", axes * cahvor_axis(p[6], p[7])) + line_of("R", {0, p[4], p[5]});
    text += fmt::format("Hs = {:.9f}\nHc = {:.9f}\nVs = {:.9f}\nVc = {:.9f}\nTheta = -1.570796326795 (-90.0 deg)\n",
                        p[0], p[2], p[1], p[3]);
  }
  return files;
}

}  // namespace calibd::ctl
