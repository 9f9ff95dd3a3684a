#include "daemon/capture/search_frame.h"

#include <chrono>

#include <fmt/core.h>

#include "daemon/capture/admission.h"
#include "daemon/wire/pixels.h"
#include "daemon/wire/printable.h"
#include "daemon/wire/translate.h"
#include "solver/vision/find_checkerboard.h"

namespace calibd {
namespace {

Status search(const v1::RecordingHeader& header, const v1::Frame& frame, std::string_view bytes, Finding& finding) {
  const auto camera = find_camera(header, frame.camera());
  if (!camera) return camera.error();
  const auto image = wire::decode_pixels(frame, wire::resolution_of(*camera), bytes);
  if (!image) return image.error();

  const auto start = std::chrono::steady_clock::now();
  const BoardSearch found = find_checkerboard(*image, wire::to_checkerboard(header.target().checkerboard()));
  finding.detect_seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();

  for (const Corner& corner : found.corners) {
    finding.observation.add_point_ids(corner.point);
    finding.observation.add_u(corner.pixel.x());
    finding.observation.add_v(corner.pixel.y());
  }
  finding.other_cols = found.other_size.value_or(BoardSize{}).cols;
  finding.other_rows = found.other_size.value_or(BoardSize{}).rows;
  return {};
}

}  // namespace

Finding search_frame(const v1::RecordingHeader& header, const v1::Frame& frame, std::string_view bytes) {
  Finding finding;
  finding.observation.set_camera(frame.camera());
  finding.observation.set_time_ns(frame.time_ns());
  Status status;
  try {
    status = search(header, frame, bytes, finding);
  } catch (const std::exception& failure) {
    status = unavailable(fmt::format("the search ran out of memory ({}); use smaller images", failure.what()));
  }
  if (!status) finding.fault = printable(describe(frame) + " was left out: " + status.error().message + ".");
  return finding;
}

}  // namespace calibd
