// The axons from which synapses may grow at present. An axon is listed once for each time that it was offered.
#pragma once

#include "support/layer.h"

namespace dendritic {

class Offers {
public:
    struct Standing {
        const int32_t *first, *last;

        const int32_t* begin() const { return first; }
        const int32_t* end() const { return last; }
        int size() const { return last - first; }
    };

    // Each offer lasts for `window` steps.
    SETTING_UP Offers(const Layer& layer, const Reader& job, Name key, int window)
        : layer_(layer), key_(key), window_(window) {
        if (!job.has(key_)) return;
        const Ints flat = job.array<int32_t>(key_);
        for (int i = 0; i + 1 < flat.size(); i += 2) add(flat[i], flat[i + 1]);
    }

    void add(int step, int axon) {
        steps_.push_back(step);
        axons_.push_back(axon);
    }

    // The leader may have made later ones already.
    Standing standing() const {
        return {axons_.data() + made_until(layer_.now - window_), axons_.data() + made_until(layer_.now)};
    }

    // Between two epochs.
    void forget_expired() {
        const int expired = made_until(layer_.now - window_);
        if (2 * expired <= steps_.size()) return;
        steps_.erase(0, expired);
        axons_.erase(0, expired);
    }

    SETTING_UP void save(Writer& out) const {
        Ints flat;
        for (int k = made_until(layer_.now - window_); k < steps_.size(); ++k) flat.append({steps_[k], axons_[k]});
        out.put(key_, flat);
    }

private:
    int made_until(int step) const { return std::upper_bound(steps_.begin(), steps_.end(), step) - steps_.begin(); }

    const Layer& layer_;
    const Name key_;
    const int window_;
    Ints steps_, axons_;  // oldest first
};

}  // namespace dendritic
