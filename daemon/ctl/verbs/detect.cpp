#include <algorithm>

#include <fmt/format.h>

#include "daemon/ctl/formats/csv.h"
#include "daemon/ctl/formats/image_file.h"
#include "daemon/ctl/formats/target_file.h"
#include "daemon/ctl/verbs/calibrations.h"
#include "daemon/ctl/verbs/console.h"
#include "daemon/wire/printable.h"
#include "daemon/wire/translate.h"
#include "solver/geometry/first_lens.h"
#include "solver/vision/find_target.h"

namespace calibd::ctl {
namespace {

Result<std::optional<Lens>> given_lens(const Arguments& arguments) {
  if (arguments.calibration.empty()) return std::optional<Lens>();
  const auto saved = fetch_calibration(arguments, arguments.calibration);
  if (!saved) return saved.error();
  const auto& cameras = saved->cameras();
  const auto camera =
      arguments.camera.empty() && cameras.size() == 1 ? cameras.begin() : cameras.find(arguments.camera);
  if (camera == cameras.end())
    return bad_input(arguments.calibration + ": name one of its cameras with --camera; `calibctl show` lists them");
  if (auto lens = wire::to_lens(camera->second)) return lens;
  return bad_input(arguments.calibration + ": its lens does not fit its model; give a file that --save wrote");
}

void add_missed_markers(const GreyImage& image, const Target& target, const Lens& lens, std::vector<Corner>& corners) {
  const auto& set = target.markers();
  const auto pose = set && !target.has_loose_markers() ? first_pose(target, lens, {0, corners}) : std::nullopt;
  if (!set || !pose) return;
  const auto missed =
      missed_markers(expect_markers(set->style, target.points(), lens, *pose, kLeastCellPixels), corners);
  std::ranges::copy(look_again(image, *set, missed), std::back_inserter(corners));
  std::ranges::sort(corners, {}, &Corner::point);
}

void report(const std::string& path, const Target& target, const TargetSearch& found) {
  const std::string instead = found.instead.text();
  if (found.corners.empty() || found.unanchored) {
    const auto& board = target.checkerboard();
    tell(fmt::format(
        "warning: {}: it shows no {}{}{}", path,
        board ? fmt::format("whole {}x{} board", board->cols, board->rows) : "marker of the target",
        instead.empty() ? "" : ", but " + instead,
        found.unanchored ? fmt::format("; {} corners of unknown ids would serve a lens", found.corners.size()) : ""));
    return;
  }
  if (found.instead.misplaced > 0) {
    tell(fmt::format("warning: {}: it shows {}, of which {} are repeated or out of place, and were left out", path,
                     instead, found.instead.misplaced));
  }
  const std::string name = csv_path(path);
  for (const Corner& corner : found.corners) {
    print(fmt::format("{},{},{:.4f},{:.4f}\n", name, target.id_of(corner.point), corner.pixel.x(), corner.pixel.y()));
  }
}

}  // namespace

Result<Exit> detect(const Arguments& arguments) {
  if (arguments.json) return bad_input("detect prints CSV; leave out --json");
  if (arguments.stripe) return detect_stripe(arguments);
  if (arguments.target.empty())
    return bad_input("--target is required, or --stripe for a laser's; see calibctl --help");
  const auto described = describe_target(arguments.target);
  if (!described) return described.error();
  const Target target = *wire::to_target(*described);
  if (!target.can_be_found_in_images()) {
    return bad_input(arguments.target +
                     ": a `points` target cannot be found in images; describe a checkerboard or markers");
  }
  const auto given = given_lens(arguments);
  if (!given) return given.error();
  const std::optional<Lens>& lens = *given;

  print("image,point_id,u,v\n");
  TargetCensus census;
  std::size_t unreadable = 0;
  for (const std::string& path : arguments.images) {
    const auto image = read_image(path);
    if (!image) {
      tell("warning: " + image.error().message);
      ++unreadable;
      continue;
    }
    if (lens && lens->resolution() != image->resolution) {
      return bad_input(path +
                       ": its resolution is not that of the lens; give the calibration of the camera that took it");
    }
    TargetSearch found = find_target(*image, target);
    if (lens) add_missed_markers(*image, target, *lens, found.corners);
    census.add(found.corners.size(), found.unanchored, found.instead);
    report(path, target, found);
  }

  if (2 * unreadable >= arguments.images.size()) {
    return bad_input(fmt::format("{} of {} images cannot be read; see above", unreadable, arguments.images.size()));
  }
  // In a photograph or two, other markers are only something to mention.
  if (const auto complaint = census.complaint(target, 3)) return about(arguments.target, bad_input(*complaint));
  return Exit::kOk;
}

}  // namespace calibd::ctl
