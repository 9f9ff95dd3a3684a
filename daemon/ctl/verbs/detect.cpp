#include <fmt/core.h>

#include "daemon/ctl/formats/csv.h"
#include "daemon/ctl/formats/image_file.h"
#include "daemon/ctl/formats/target_file.h"
#include "daemon/ctl/verbs/console.h"
#include "daemon/wire/printable.h"
#include "daemon/wire/translate.h"
#include "solver/vision/find_checkerboard.h"

namespace calibd::ctl {

Result<Exit> detect(const Arguments& arguments) {
  if (arguments.json) return bad_input("detect prints CSV; leave out --json");
  const auto target = read_target(arguments.target);
  if (!target) return target.error();
  if (!target->has_checkerboard()) {
    return bad_input(arguments.target + ": a `points` target cannot be found in images; describe a checkerboard");
  }
  const Checkerboard board = wire::to_checkerboard(target->checkerboard());

  print("image,point_id,u,v\n");
  BoardCensus census;
  std::size_t unreadable = 0;
  for (const std::string& path : arguments.images) {
    const auto image = read_image(path);
    if (!image) {
      tell("warning: " + image.error().message);
      ++unreadable;
      continue;
    }
    const BoardSearch found = find_checkerboard(*image, board);
    census.add(!found.corners.empty(), found.other_size);
    if (found.corners.empty())
      tell(fmt::format("warning: {}: it shows no whole {}x{} board", path, board.cols, board.rows));
    const std::string name = csv_field(printable(path));
    for (const Corner& corner : found.corners) {
      print(fmt::format("{},{},{:.4f},{:.4f}\n", name, corner.point, corner.pixel.x(), corner.pixel.y()));
    }
  }
  if (2 * unreadable >= arguments.images.size()) {
    return bad_input(fmt::format("{} of {} images cannot be read; see above", unreadable, arguments.images.size()));
  }
  if (const auto complaint = census.complaint(board)) return about(arguments.target, bad_input(*complaint));
  return Exit::kOk;
}

}  // namespace calibd::ctl
