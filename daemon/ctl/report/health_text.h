#pragma once

#include <string>

#include "calibd/v1/health.pb.h"

namespace calibd::ctl {

std::string health_report(const v1::HealthPacket& packet);

/// Each is one line, whatever its text holds.
std::string line_of(const v1::HealthPacket& packet);
std::string line_of(const v1::Event& event);

/// Its name, or where the packet had no room for that, its place among the configured sensors: "sensor#2".
std::string sensor_label(const v1::HealthPacket& packet, int index);

}  // namespace calibd::ctl
