#pragma once

#include <map>
#include <mutex>
#include <utility>

namespace dqi::detail {

/// Results that are worked out on first use and then kept. Safe to share between threads.
template <class Key, class Value>
class Memo {
 public:
  /// The reference lives as long as the memo. `make` may itself ask for another key.
  template <class Make>
  const Value& get(const Key& key, const Make& make) const {
    std::unique_lock<std::mutex> lock(mutex_);
    if (const auto found = values_.find(key); found != values_.end()) return found->second;
    lock.unlock();
    Value value = make();
    lock.lock();
    return values_.try_emplace(key, std::move(value)).first->second;
  }

 private:
  mutable std::mutex mutex_;
  mutable std::map<Key, Value> values_;
};

}  // namespace dqi::detail
