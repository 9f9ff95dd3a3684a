#include "daemon/capture/live_capture.h"

#include <fmt/core.h>

#include "daemon/capture/arm_capture.h"
#include "daemon/capture/arm_request.h"
#include "daemon/capture/rest_capture.h"
#include "daemon/capture/stills_capture.h"
#include "daemon/capture/views_capture.h"
#include "daemon/wire/printable.h"

namespace calibd {
namespace {

using v1::CaptureStatus;

void capture(const CapturePlan& plan, const CaptureOutlets& outlets, CaptureStatus& status,
             const std::stop_token& abandon, const std::atomic<bool>& end_requested) {
  if (plan.request.purpose() == v1::StartCapture::REST)
    return capture_at_rest(plan, outlets, status, abandon, end_requested);
  if (plan.request.purpose() == v1::StartCapture::STILLS)
    return capture_stills(plan, outlets, status, abandon, end_requested);
  if (moves_an_arm(plan.request)) return capture_with_arm(plan, outlets, status, abandon, end_requested);
  capture_views(plan, outlets, status, abandon, end_requested);
}

}  // namespace

LiveCapture::LiveCapture(CapturePlan plan, CaptureOutlets outlets)
    : thread_([this, plan = std::move(plan), outlets = std::move(outlets)](const std::stop_token& abandon) {
        CaptureStatus status;
        for (const v1::CameraConfig& camera : plan.cameras) status.add_cameras()->set_name(camera.name());
        try {
          capture(plan, outlets, status, abandon, end_requested_);
        } catch (const std::exception& failure) {
          status.set_ending(CaptureStatus::FAILED);
          status.set_message(
              printable(fmt::format("It ran out of memory or threads ({}). What it had is kept.", failure.what())));
        }
        if (!abandon.stop_requested()) outlets.report(status);
      }) {}

}  // namespace calibd
