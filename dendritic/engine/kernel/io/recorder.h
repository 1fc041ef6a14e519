// Events on their way to disk. recording.py has the layout of each kind.
#pragma once

#include "support/functions.h"
#include "support/layer.h"

namespace dendritic {

// One kind of event, which several blocks may add at once. They are written by the step of their adding, and then by
// their block, so that their order does not depend on the threads. It ignores them unless the job asked for it.
class Log {
public:
    Log(const Layer& layer, File* file) : layer_(layer), file_(file), lanes_(layer.blocks) {}

    template <class... Fields>
    void add(Fields... fields) {
        static_assert(((sizeof fields == 4) && ...));
        const uint32_t words[] = {functions::same_bits<uint32_t>(fields)...};
        if (file_) append(words, sizeof...(fields));
    }

    // Between two epochs.
    void flush() {
        Vector<uint32_t> words;
        for (int step = NEVER, next; step < INT_MAX; step = next) {
            next = INT_MAX;
            for (Lane& lane : lanes_) {
                for (; lane.done < lane.steps.size() && lane.steps[lane.done].step <= step; ++lane.done) {
                    const Step& own = lane.steps[lane.done];
                    words.append(lane.words.data() + own.first, lane.words.data() + own.last);
                }
                if (lane.done < lane.steps.size()) next = std::min(next, lane.steps[lane.done].step);
            }
        }
        if (words.empty()) return;
        file_->write(words.data(), words.size() * sizeof(uint32_t));
        for (Lane& lane : lanes_) {
            lane.words.clear();
            lane.steps.clear();
            lane.done = 0;
        }
    }

private:
    struct Step {
        int32_t step;
        int first, last;  // of its words
    };
    struct alignas(64) Lane {
        Vector<uint32_t> words;
        Vector<Step> steps;
        int done = 0;  // the steps that have been written
    };

    void append(const uint32_t* words, int count) {
        Lane& lane = lanes_[std::max(layer_.block, 0)];
        if (lane.steps.empty() || lane.steps.back().step != layer_.now)
            lane.steps.push_back({layer_.now, lane.words.size(), 0});
        lane.words.append(words, words + count);
        lane.steps.back().last = lane.words.size();
    }

    const Layer& layer_;
    File* const file_;  // null unless it is kept
    Vector<Lane> lanes_;
};

class Logs {
public:
    Logs(const Layer& layer, const Reader& job) : layer_(layer), kept_(job.words("record")) {}

    SETTING_UP Log& open(Name name) {
        logs_.push_back(new Log(layer_, kept_.find(name) < kept_.size() ? new File(name, "ab") : nullptr));
        return *logs_.back();
    }

    void flush() {
        for (Log* log : logs_) log->flush();
    }

private:
    const Layer& layer_;
    const Vector<Name> kept_;
    Vector<Log*> logs_;
};

}  // namespace dendritic
