// Events on their way to disk. recording.py has the layout of each kind.
#pragma once

#include <memory>

#include "functions.h"
#include "layer.h"

namespace dendritic {

// One kind of event. It ignores what it is given unless the job asked for it.
class Log {
public:
    Log(const Reader& job, const std::string& directory, const std::string& name) {
        if (job.has("record." + name)) file_ = std::make_unique<File>(directory + "/" + name, "ab");
    }

    template <class... Fields>
    void add(Fields... fields) {
        static_assert(((sizeof fields == 4) && ...));
        if (!file_) return;
        (waiting_.push_back(functions::same_bits<uint32_t>(fields)), ...);
        if (waiting_.size() >= MOST_WAITING) flush();
    }

    bool is_kept() const { return bool(file_); }

    void flush() {
        if (waiting_.empty()) return;
        file_->write(waiting_.data(), waiting_.size());
        file_->flush();
        waiting_.clear();
    }

private:
    static constexpr size_t MOST_WAITING = 1 << 13;

    std::unique_ptr<File> file_;
    std::vector<uint32_t> waiting_;
};

// One kind of event at cells, which several blocks may add at once. They are written by the step of their adding, and
// then by their block, so that their order does not depend on the threads.
class BlockLog {
public:
    BlockLog(const Layer& layer, const Reader& job, const std::string& directory, const std::string& name)
        : layer_(layer), log_(job, directory, name), lanes_(layer.blocks) {}

    template <class Value>
    void add(int32_t step, int32_t cell, Value value) {
        if (!log_.is_kept()) return;
        lanes_[layer_.block_of_cell(cell)].rows.push_back(
            {layer_.now, step, cell, functions::same_bits<uint32_t>(value)});
    }

    // Between two steps.
    void flush() {
        std::vector<Row> rows;
        for (Lane& lane : lanes_) {
            rows.insert(rows.end(), lane.rows.begin(), lane.rows.end());
            lane.rows.clear();
        }
        if (lanes_.size() > 1)
            std::stable_sort(rows.begin(), rows.end(), [](const Row& a, const Row& b) { return a.added < b.added; });
        for (const Row& row : rows) log_.add(row.step, row.cell, row.value);
        log_.flush();
    }

private:
    struct Row {
        int32_t added, step, cell;
        uint32_t value;
    };
    struct alignas(64) Lane {
        std::vector<Row> rows;
    };

    const Layer& layer_;
    Log log_;
    std::vector<Lane> lanes_;
};

}  // namespace dendritic
