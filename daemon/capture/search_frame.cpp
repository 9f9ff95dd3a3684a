#include "daemon/capture/search_frame.h"

#include <chrono>

#include <fmt/core.h>

#include "daemon/capture/admission.h"
#include "daemon/wire/clocks.h"
#include "daemon/wire/frame_images.h"
#include "daemon/wire/printable.h"
#include "daemon/wire/translate.h"
#include "daemon/wire/translate_laser.h"

namespace calibd {
namespace {

Status add_stripe(wire::FrameImages& images, Finding& finding) {
  const auto start = std::chrono::steady_clock::now();
  const auto stripe = wire::find_stripe_in(images);
  finding.detect_seconds += seconds_since(start);
  if (!stripe) return stripe.error();
  *finding.observation.mutable_stripe() = wire::to_message(*stripe);
  return {};
}

Status add_target(const v1::Target& described, const GreyImage& image, Finding& finding) {
  const auto target = wire::to_target(described);
  if (!target) return target.error();

  const auto start = std::chrono::steady_clock::now();
  const TargetSearch found = find_target(image, *target);
  finding.detect_seconds += seconds_since(start);

  v1::Observation& observation = finding.observation;
  observation.MergeFrom(wire::to_message(observation.camera(), sighting_of(found, observation.time_ns()), *target));
  finding.other_cols = found.instead.board.value_or(BoardSize{}).cols;
  finding.other_rows = found.instead.board.value_or(BoardSize{}).rows;
  if (const MarkerIds& markers = found.instead.markers; !markers.ids.empty()) {
    finding.other_markers.set_family(std::string(markers.style.family->name));
    finding.other_markers.set_border_bits(markers.style.border);
    finding.other_markers.mutable_ids()->Add(markers.ids.begin(), markers.ids.end());
    finding.other_markers.set_misplaced(found.instead.misplaced);
  }
  return {};
}

Status search(const v1::RecordingHeader& header, const v1::Frame& frame, std::string_view bytes, Finding& finding) {
  const auto camera = find_camera(header, frame.camera());
  if (!camera) return camera.error();
  auto images = wire::decode_images(frame, wire::resolution_of(*camera), bytes);
  if (!images) return images.error();
  if (Status found = header.has_laser() ? add_stripe(*images, finding) : Status{}; !found) return found;
  return header.has_target() ? add_target(header.target(), std::move(*images).scene(), finding) : Status{};
}

}  // namespace

Sighting sighting_of(const TargetSearch& found, std::int64_t time_ns) {
  return {.time_ns = time_ns, .corners = found.corners, .unanchored = found.unanchored, .blur_px = found.blur_px};
}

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

Instead instead_of(const Finding& finding) {
  Instead instead;
  if (finding.other_cols > 0) instead.board = {finding.other_cols, finding.other_rows};
  const v1::OtherMarkers& markers = finding.other_markers;
  if (const MarkerFamily* family = find_marker_family(markers.family())) {
    instead.markers = {{family, static_cast<int>(markers.border_bits())}, {markers.ids().begin(), markers.ids().end()}};
    instead.misplaced = markers.misplaced();
  }
  return instead;
}

}  // namespace calibd
