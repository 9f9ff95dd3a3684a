#include "daemon/health/downlink.h"

#include <fmt/core.h>

#include "daemon/wire/answers.h"

namespace calibd {
namespace {

Status check_kinds(const v1::FetchTelemetry& request) {
  if (request.has_after_packet() || request.has_after_event()) return {};
  return bad_input("this asks for nothing; set after_packet, after_event or both, to 0 for all that is kept");
}

/// A watcher that is ahead of the store would wait in silence for the numbers to catch up.
Status check_known(const char* kind, std::uint64_t after, std::uint64_t last) {
  if (after <= last) return {};
  return not_found(
      fmt::format("there is no {} {}, and the last is {}; if the store is a new one, watch from 0", kind, after, last));
}

void send(v1::Telemetry telemetry, const Reply& reply) {
  v1::Answer answer = wire::answer_at(v1::Answer::PROGRESS);
  *answer.mutable_telemetry() = std::move(telemetry);
  reply.send_always(std::move(answer));
}

}  // namespace

v1::Telemetry Downlink::page(const v1::FetchTelemetry& place, const Peer& peer) {
  v1::Telemetry telemetry;
  if (place.has_after_packet()) {
    for (auto& packet : packets_.page(place.after_packet(), peer.page_length))
      *telemetry.add_packets() = std::move(packet);
  }
  if (place.has_after_event()) {
    for (auto& event : events_.page(place.after_event(), peer.page_length)) *telemetry.add_events() = std::move(event);
  }
  return telemetry;
}

Result<v1::Telemetry> Downlink::fetch(const v1::FetchTelemetry& request, const Peer& peer) {
  if (const Status valid = check_kinds(request); !valid) return valid.error();
  return page(request, peer);
}

Status Downlink::watch(const v1::FetchTelemetry& request, const Reply& reply, double seconds) {
  for (const Status& valid :
       {check_kinds(request), check_known("packet", request.after_packet(), packets_.last_sequence()),
        check_known("event", request.after_event(), events_.last().number())}) {
    if (!valid) return valid;
  }
  reply.send(wire::answer_at(v1::Answer::ACCEPTED));
  watchers_.push_back({request, reply, seconds});
  return {};
}

void Downlink::serve(double seconds) {
  std::erase_if(watchers_, [](const Watcher& watcher) { return !watcher.reply.is_connected(); });
  for (Watcher& watcher : watchers_) {
    // Only a few pages at a time, since commands wait meanwhile.
    for (int pages = 0; pages < 16 && watcher.keeps_up(); ++pages) {
      v1::Telemetry news = page(watcher.place, watcher.reply.peer());
      if (news.packets().empty() && news.events().empty()) break;
      if (!news.packets().empty()) watcher.place.set_after_packet(news.packets().rbegin()->sequence());
      if (!news.events().empty()) watcher.place.set_after_event(news.events().rbegin()->number());
      send(std::move(news), watcher.reply);
      watcher.told_seconds = seconds;
    }
  }
}

void Downlink::send_unkept(const v1::HealthPacket& packet) {
  v1::Telemetry news;
  *news.add_packets() = packet;
  for (const Watcher& watcher : watchers_) {
    if (watcher.place.has_after_packet() && watcher.keeps_up()) send(news, watcher.reply);
  }
}

void Downlink::break_silence(double seconds) {
  for (Watcher& watcher : watchers_) {
    if (seconds - watcher.told_seconds < kMostSilentSeconds || !watcher.keeps_up()) continue;
    send({}, watcher.reply);
    watcher.told_seconds = seconds;
  }
}

}  // namespace calibd
