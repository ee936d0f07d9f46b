// Takes a layer's sizes and options out of a spec that came from a text or a file, and says what is wrong with it.
#pragma once

#include <ductus/layers/convolution.hpp>
#include <ductus/net/detail/description.hpp>

namespace ductus::detail {

class SpecReader {
 public:
  explicit SpecReader(const LayerSpec& spec) : spec_(spec), taken_(spec.parts.size()) {}

  /// The layer's one size, which counts `what`.
  Index size(const char* what) {
    constexpr Index most = 1'000'000;
    sized_ = true;
    if (spec_.sizes.size() != 1 || spec_.sizes[0] < 1 || spec_.sizes[0] > most)
      refuse(spec_, spec_.kind, " needs its number of ", what, ", from 1 to ", most, ", as in ", spec_.kind, "<4>");
    return spec_.sizes[0];
  }

  /// An option such as `Window<3, 3>`. Without a default, it is required.
  Extent extent(const char* option, std::optional<Extent> otherwise) {
    constexpr Index most = 4096;
    const LayerSpec* found = take(option, "<W, H>");
    if (found == nullptr && otherwise) return *otherwise;
    if (found == nullptr) refuse(spec_, spec_.kind, " needs a ", option, "<W, H>");
    const auto in_range = [](Index size) { return size >= 1 && size <= most; };
    if (found->sizes.size() != 2 || !found->parts.empty() || !std::ranges::all_of(found->sizes, in_range))
      refuse(*found, option, " needs a width and a height from 1 to ", most, ", as in ", option, "<2, 2>");
    return {found->sizes[0], found->sizes[1]};
  }

  bool flag(const char* option) {
    const LayerSpec* found = take(option, "");
    if (found != nullptr && found->text() != option) refuse(*found, option, " takes nothing in angle brackets");
    return found != nullptr;
  }

  ConvSettings convolution(Index features) {
    const ConvSettings usual{features};
    return {features, extent("Window", usual.window), extent("Stride", usual.stride), !flag("NoBias"),
            extent("Dilation", usual.dilation)};
  }

  /// Dropout policies and `flag_name`, if that is not null, in their order.
  std::vector<LayerSpec> recurrent_options(const char* flag_name) {
    if (flag_name != nullptr) flag(flag_name);
    take_policies();
    return spec_.parts;
  }

  DropoutRule layer_policy() {
    const std::vector<DropoutRule> policies = take_policies();
    if (policies.size() != 1 || (policies[0].sites != Site::input && policies[0].sites != Site::output))
      refuse(spec_, spec_.kind, " needs one dropout policy on the input or the output, as in DropoutWith<After>");
    return policies[0];
  }

  /// Refuses all that nothing has asked for.
  void finish() const {
    if (!sized_ && !spec_.sizes.empty()) refuse(spec_, spec_.kind, " takes no number of its own");
    for (std::size_t i = 0; i < taken_.size(); ++i) {
      if (taken_[i]) continue;
      refuse(spec_.parts[i], spec_.kind, " has no option '", spec_.parts[i].kind, "'; it takes ",
             offered_.empty() ? "none" : offered_);
    }
  }

  template <class... Parts>
  [[noreturn]] static void refuse(const LayerSpec& where, const Parts&... parts) {
    throw SpecError(where.place, concat(parts...));
  }

 private:
  void offer(const std::string& option) { offered_ += (offered_.empty() ? "" : ", ") + option; }

  const LayerSpec* take(const char* option, const char* form) {
    offer(concat(option, form));
    const LayerSpec* found = nullptr;
    for (std::size_t i = 0; i < taken_.size(); ++i) {
      if (spec_.parts[i].kind != option || spec_.parts[i].policy) continue;
      if (found != nullptr) refuse(spec_.parts[i], option, " is given twice");
      found = &spec_.parts[i];
      taken_[i] = true;
    }
    return found;
  }

  std::vector<DropoutRule> take_policies() {
    offer("Before, BeforeEach, Inside, After, DropConnect, ScaledInReading<POLICY>");
    std::vector<DropoutRule> policies;
    Site used = Site::none;
    for (std::size_t i = 0; i < taken_.size(); ++i) {
      const std::optional<DropoutRule>& policy = spec_.parts[i].policy;
      if (!policy) continue;
      if (overlap(used, policy->sites))
        refuse(spec_.parts[i], "two dropout policies of one layer name the same site");
      used = used | policy->sites;
      policies.push_back(*policy);
      taken_[i] = true;
    }
    return policies;
  }

  const LayerSpec& spec_;
  std::vector<bool> taken_;  ///< by part
  bool sized_ = false;
  std::string offered_;
};

}  // namespace ductus::detail
