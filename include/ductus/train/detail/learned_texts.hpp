// A model's memory of the lines that it was trained on, so that a later run does not validate on them unawares.
//
// It is a fair sample of a fixed size: the smallest checksums of the texts. No text can be read back from it.
#pragma once

#include <charconv>
#include <ductus/sys/detail/checksum.hpp>
#include <ductus/sys/detail/json.hpp>
#include <set>
#include <vector>

namespace ductus::detail {

class LearnedTexts {
 public:
  /// From a model's record of its training. That of an earlier release has none.
  explicit LearnedTexts(const Json::Value& training) {
    const std::string digits = training["learned"].isString() ? training["learned"].asString() : "";
    for (std::size_t at = 0; at + 8 <= digits.size(); at += 8) {
      std::uint32_t checksum = 0;
      std::from_chars(&digits[at], &digits[at + 8], checksum, 16);
      sample_.insert(checksum);
    }
  }

  void add(const std::vector<std::string>& texts) {
    for (const std::string& text : texts) {
      if (text.size() >= least_length) sample_.insert(checksum_of(text));
      if (sample_.size() > most) sample_.erase(std::prev(sample_.end()));
    }
  }

  /// Whether it has learned a quarter of the texts or more, as far as the sample shows. A few formulas recur
  /// anyway.
  bool covers_many(const std::vector<std::string>& texts) const {
    Index judged = 0;
    Index known = 0;
    for (const std::string& text : texts) {
      const std::uint32_t checksum = checksum_of(text);
      if (text.size() < least_length || (sample_.size() >= most && checksum > *sample_.rbegin())) continue;
      ++judged;
      known += sample_.contains(checksum) ? 1 : 0;
    }
    return known > 0 && 4 * known >= judged;
  }

  void store(Json::Value& training) const {
    std::string digits;
    for (const std::uint32_t checksum : sample_) digits += checksum_text(checksum);
    training["learned"] = digits;
  }

 private:
  static constexpr std::size_t most = 4096;
  static constexpr std::size_t least_length = 8;  ///< in bytes; shorter texts are alike by chance

  std::set<std::uint32_t> sample_;
};

}  // namespace ductus::detail
