#include <fmt/core.h>

#include "daemon/ctl/formats/rigs/cahvor_model.h"
#include "daemon/ctl/formats/rigs/reading.h"
#include "daemon/ctl/formats/rigs/writing.h"
#include "daemon/wire/printable.h"

namespace calibd::ctl {
namespace {

/// Without the bytes of its solve, the Python literal is YAML too.
std::string as_yaml(std::string text) {
  const std::size_t key = text.find("'optimization_inputs'"), start = text.find("b'", key),
                    end = text.find('\'', start + 2);
  if (start != std::string::npos && end != std::string::npos) text.erase(start + 2, end - start - 2);
  return text;
}

Status add_camera(const YamlFile& file, const std::string& model, Resolution size, const std::string& name,
                  const Pose& T_cam_reference, RigFile& rig) {
  const std::map<std::string, std::size_t> counts = {
      {"LENSMODEL_PINHOLE", 4},   {"LENSMODEL_OPENCV4", 8}, {"LENSMODEL_OPENCV5", 9},      {"LENSMODEL_OPENCV8", 12},
      {"LENSMODEL_OPENCV12", 16}, {"LENSMODEL_CAHVOR", 9},  {"LENSMODEL_STEREOGRAPHIC", 4}};
  if (!counts.contains(model)) {
    return bad_input(
        fmt::format("{}: no model here is like {}; convert it to LENSMODEL_OPENCV8 with mrcal-convert-lensmodel",
                    file.name(), printable(model, 80)));
  }
  const auto values = file.numbers("intrinsics", counts.at(model));
  if (!values) return values.error();
  const std::vector<double>& v = *values;
  const auto lens = model == "LENSMODEL_STEREOGRAPHIC"
                        ? make_lens("omni-radtan", {2 * v[0], 2 * v[1], v[2], v[3], 1}, size)
                        : make_lens("pinhole-radtan", v, size);
  const Status added = model == "LENSMODEL_CAHVOR" ? add_cahvor(v, size, name, T_cam_reference, rig)
                                                   : add_placed(name, lens, T_cam_reference, rig);
  return added ? added : about(file.name(), added.error());
}

}  // namespace

Status read_mrcal(const RigSource& source, RigFile& rig) {
  const auto file = YamlFile::parse(as_yaml(source.text), source.path.string());
  const auto model = file ? file->text("lensmodel") : file.error();
  const auto stated = model ? size_under(*file, "imagersize") : model.error();
  const auto size = stated ? source.resolution(*stated) : stated.error();
  const auto rt = size ? file->numbers(file->has("rt_cam_ref") ? "rt_cam_ref" : "extrinsics", 6) : size.error();
  if (!rt) return rt.error();
  if (const auto twin = file->numbers("extrinsics", 6); twin && *twin != *rt)
    return source.wrong("it contradicts itself: rt_cam_ref and extrinsics differ; remove whichever is wrong");
  const Vector6d pose(rt->data());
  if (pose.norm() > 1e3) return source.wrong("its pose lies past 1000 m; give it in metres");
  return add_camera(*file, *model, *size, source.camera_name(rig), {rotation_exp(pose.head<3>()), pose.tail<3>()}, rig);
}

Files write_mrcal(RigFile& rig) {
  Files files;
  for (const RigFile::Camera& camera : rig.cameras) {
    const Pose T_cam_reference = pose_or_note(rig, camera.name, reference_of(rig));
    Vector6d rt;
    rt << rotation_log(T_cam_reference.rotation), T_cam_reference.translation;
    const Lens& lens = camera.lens;
    const std::size_t count = is_plain(lens) ? 0 : lens.model().coefficients.size();
    files[camera.name + ".cameramodel"] = fmt::format(
        "{{\n    'lensmodel': 'LENSMODEL_{0}',\n    'intrinsics': [{1}],\n    'extrinsics': [{2}],\n"
        "    'rt_cam_ref': [{2}],\n    'imagersize': [{3}, {4}],\n}}\n",
        count == 0 ? "PINHOLE" : fmt::format("OPENCV{}", count),
        reals({lens.parameters().data(), kIntrinsicCount + count}), reals(by_rows(rt)), lens.resolution().width,
        lens.resolution().height);
  }
  return files;
}

}  // namespace calibd::ctl
