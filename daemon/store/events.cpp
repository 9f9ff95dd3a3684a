#include "daemon/store/events.h"

#include <algorithm>

#include "daemon/wire/clocks.h"
#include "daemon/wire/printable.h"

namespace calibd {

v1::Event make_event(v1::Event::Severity severity, std::string code, std::string message, std::string subject) {
  v1::Event event;
  event.set_severity(severity);
  event.set_code(std::move(code));
  event.set_message(std::move(message));
  event.set_subject(std::move(subject));
  return event;
}

v1::Event Events::add(v1::Event event) {
  event.set_message(printable(event.message(), kMaxMessageBytes));
  event.set_subject(printable(event.subject(), kMaxSubjectBytes));
  if (event.time() == 0) event.set_time(wall_seconds());

  Transaction transaction(database_);
  const std::int64_t before = database_.integer("SELECT max(number) FROM events");
  event.set_number(before + 1);
  database_.run("INSERT INTO events (number, body) VALUES (?, ?)", event.number(), event);
  database_.run("DELETE FROM events WHERE number <= ?", before + 1 - kept);
  transaction.commit();
  if (!news_after_) news_after_ = before;
  return event;
}

v1::Event Events::last() {
  Query row = database_.query("SELECT body FROM events ORDER BY number DESC LIMIT 1");
  return row.next() ? row.message<v1::Event>(0) : v1::Event();
}

std::vector<v1::Event> Events::page(std::uint64_t after, int count) {
  std::vector<v1::Event> events;
  Query rows = database_.query("SELECT body FROM events WHERE number > ? ORDER BY number LIMIT ?",
                               std::min<std::uint64_t>(after, INT64_MAX), count);
  while (rows.next()) events.push_back(rows.message<v1::Event>(0));
  return events;
}

std::vector<v1::Event> Events::take_news() {
  if (!news_after_) return {};
  std::vector<v1::Event> news = page(*news_after_, INT32_MAX);
  news_after_.reset();
  return news;
}

}  // namespace calibd
