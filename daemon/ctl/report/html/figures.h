#pragma once

#include "daemon/ctl/report/html/page.h"

/// The figures of a report, by subject. Each is empty if there is nothing to draw.
namespace calibd::ctl::html {

/// All the plots that came with a result about one sensor.
std::string plots_of(const v1::Calibration& calibration, const std::string& sensor);
std::string allan_figures(const v1::ImuEstimate& imu);
std::string layout_figures(const v1::Calibration& calibration);
std::string change_figures(const v1::Calibration& calibration, const v1::Calibration& before);
std::string health_figures(const v1::Telemetry& health);
/// Each as taken and undistorted, and the first two rectified.
std::string picture_figures(const v1::Calibration& calibration, const std::map<std::string, GreyImage>& images);

}  // namespace calibd::ctl::html
