#pragma once

#include <array>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <string>
#include <thread>
#include <vector>

// Only the names, without the layouts: a function must be called through a pointer of its own type.
namespace calibd::royale {
struct DepthData;
struct Event;
struct LensParameters;
}  // namespace calibd::royale

/// The camera behind the stand-in for libroyaleCAPI. It shares no declaration with the driver: it writes every struct
/// byte by byte, at the offsets of the SDK's headers.
namespace stand_in {

constexpr bool kWide = sizeof(void*) == 8;
constexpr int kWidth = 224, kHeight = 171, kPoints = kWidth * kHeight;

inline std::string setting(const std::string& name, const char* otherwise = "") {
  const char* value = std::getenv(("ROYALE_STAND_IN_" + name).c_str());
  return value != nullptr ? value : otherwise;
}

template <class T>
void put(void* base, std::size_t offset, T value) {
  std::memcpy(static_cast<char*>(base) + offset, static_cast<const void*>(&value), sizeof(T));
}

inline bool is_unplugged(const std::string& file) { return !file.empty() && std::filesystem::exists(file); }

struct UseCase {
  const char* name;
  std::uint16_t frame_rate;
  std::uint32_t longest_exposure_us;
};
constexpr std::array<UseCase, 4> kUseCases = {{{"MODE_9_5FPS_2000", 5, 2000},
                                               {"MODE_9_25FPS_450", 25, 450},
                                               {"MODE_5_45FPS_500", 45, 500},
                                               {"MODE_MIXED_30_5", 30, 300}}};

using calibd::royale::DepthData, calibd::royale::Event, calibd::royale::LensParameters;
template <class Message>
using Listener = void (*)(const Message*);
inline thread_local bool in_callback = false;

struct Camera {
  std::string serial;
  bool initialised = false, automatic = false;
  UseCase use_case = kUseCases[0];
  std::uint32_t exposure_us = 100;
  std::atomic<Listener<DepthData>> on_data = nullptr;
  std::atomic<Listener<Event>> on_event = nullptr;
  std::atomic<bool> connected = true;

  int busy_for = std::stoi(setting("BUSY", "0"));
  std::string amplitude_file = setting("AMPLITUDE"), unplug_file = setting("UNPLUGGED"), fault = setting("FAULT");
  float depth = std::stof(setting("DEPTH", "1.25"));
  std::jthread capture;

  void tell(std::int32_t severity, std::int32_t type, const char* description) const {
    alignas(8) std::array<char, kWide ? 16 : 12> event{};
    put(event.data(), 0, severity);
    put(event.data(), 4, type);
    put(event.data(), 8, description);
    if (const auto listener = on_event.load()) listener(reinterpret_cast<const Event*>(event.data()));
  }

  /// Without a file, a pixel's amplitude is its index, but for the first, which has the serial's last character.
  std::vector<char> points(std::size_t frame) const {
    std::vector<std::uint16_t> amplitudes(kPoints);
    std::error_code error;
    if (const auto frames = std::filesystem::file_size(amplitude_file, error) / (2 * kPoints); !error && frames > 0) {
      std::ifstream file(amplitude_file, std::ios::binary);
      file.seekg(static_cast<std::streamoff>(frame % frames * 2 * kPoints));
      file.read(reinterpret_cast<char*>(amplitudes.data()), 2 * kPoints);
    } else {
      for (int i = 0; i < kPoints; ++i) amplitudes[i] = i == 0 ? serial.back() : i;
    }
    // The first pixel has no return, the second a depth but no confidence, and the third is too far.
    std::vector<char> bytes(20 * kPoints);
    for (int i = 0; i < kPoints; ++i) {
      put(&bytes[20 * i], 0, std::array{0.5F, -0.5F, i == 0 ? 0 : i == 2 ? 100 : depth, 0.01F});
      put(&bytes[20 * i], 16, amplitudes[i]);
      put<std::uint8_t>(&bytes[20 * i], 18, i < 2 ? 0 : 200);
    }
    return bytes;
  }

  void deliver(std::size_t frame, std::chrono::system_clock::time_point taken) const {
    const std::vector<char> cloud = points(frame);
    const std::array<std::uint32_t, 3> exposures = {20, automatic ? use_case.longest_exposure_us : exposure_us, 20};
    const auto wall = std::chrono::duration_cast<std::chrono::microseconds>(taken.time_since_epoch());
    alignas(8) std::array<char, kWide ? 56 : 40> data{};
    put<std::int32_t>(data.data(), 0, 1);
    put<std::int64_t>(data.data(), 8, fault == "stamps" ? INT64_MAX : wall.count());
    put(data.data(), 16, std::array<std::uint16_t, 3>{0xDEFA, kWidth, kHeight});
    put(data.data(), 24, exposures.data());
    put<std::uint32_t>(data.data(), kWide ? 32 : 28, exposures.size());
    put(data.data(), kWide ? 40 : 32, cloud.data());
    put<std::uint32_t>(data.data(), kWide ? 48 : 36, fault == "short" && frame == 0 ? kPoints - 1 : kPoints);
    if (const auto listener = on_data.load()) listener(reinterpret_cast<const DepthData*>(data.data()));
  }

  void run(const std::stop_token& stop) {
    using namespace std::chrono;
    in_callback = true;
    const microseconds period(1'000'000 / use_case.frame_rate);
    tell(1, 3, "frames were lost");
    auto due = steady_clock::now();
    for (std::size_t frame = 0; !stop.stop_requested(); ++frame, std::this_thread::sleep_until(due += period)) {
      while (steady_clock::now() > due + period) due += period;
      if (is_unplugged(unplug_file) || (frame == 2 && fault == "vanish")) {
        connected = false;
        if (fault != "vanish") tell(3, 1, "device disconnected");
        return;
      }
      if (frame == 2 && fault == "heat") return tell(2, 2, "over temperature");
      deliver(frame, system_clock::now() - (steady_clock::now() - due));
    }
  }
};

}  // namespace stand_in
