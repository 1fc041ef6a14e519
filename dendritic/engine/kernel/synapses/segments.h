// Where the segments of one zone are stored, with a rule's variables for them and for their synapses.
//
// They lie on pages, each of which belongs to one block. So a block can add segments while others read theirs.
// Nothing that happens in a run depends on a segment's number here.
#pragma once

#include <atomic>

#include "support/layer.h"

namespace dendritic {

struct Synapse {
    int32_t axon;
    float permanence;
};

struct Segment {
    int32_t cell = -1;        // -1 once it has been destroyed
    int32_t compartment = 0;  // 0 while it is at rest, and so has no voltage of its own
    int32_t born = 0;         // its own for life, and larger than that of any older segment in its block
    int32_t last_used = NEVER;
    Vector<Synapse> synapses;  // oldest first

    bool is_alive() const { return cell >= 0; }
};

class Segments {
public:
    Segments(int blocks, const Vector<double>& new_row, bool has_synapse_rows)
        : new_row_(new_row),
          stride_(width() <= 2 ? width() : (width() + 3) / 4 * 4),
          has_synapse_rows_(has_synapse_rows),
          pages_(static_cast<Page*>(std::calloc(MOST_PAGES, sizeof(Page)))),
          blocks_(blocks) {
        if (!pages_) stop(Exit::FAILED, "out of memory");
    }

    Segment& operator[](int id) const { return page(id).segments[id & MASK]; }
    int block_of(int id) const { return page(id).block; }
    // Also of one that has been destroyed. They lie close together, as the axons' lists are sorted by them.
    int cell_of(int id) const { return page(id).cells[id & MASK]; }

    // Apart from the segments, as every arriving spike may walk through them.
    double* row(int id) const { return page(id).rows + (id & MASK) * stride_; }
    int width() const { return new_row_.size(); }
    Vector<double>& synapse_rows(int id) const { return page(id).synapse_rows[id & MASK]; }

    // An unused number, with the rule's first values.
    int allocate(int block, int cell) {
        Ints& free = blocks_[block].free;
        if (free.empty()) add_page(block);
        const int id = free.back();
        free.pop_back();
        page(id).cells[id & MASK] = cell;
        for (int k = 0; k < width(); ++k) row(id)[k] = new_row_[k];
        return id;
    }

    void release(int id) { blocks_[block_of(id)].free.push_back(id); }

    // No segment has this number, or a larger one.
    int end() const { return page_count_ << BITS; }

private:
    static constexpr int BITS = 10, SIZE = 1 << BITS, MASK = SIZE - 1, MOST_PAGES = 1 << 18;

    // Its arrays last as long as the program.
    struct Page {
        Segment* segments;
        int32_t* cells;
        double* rows;
        Vector<double>* synapse_rows;
        int block;
    };
    struct alignas(64) Block {
        Ints free;
    };

    const Page& page(int id) const { return pages_[id >> BITS]; }

    SETTING_UP void add_page(int block) {
        const int number = page_count_++;
        if (number >= MOST_PAGES) stop(Exit::FAILED, "out of memory");
        pages_[number] = {new Segment[SIZE], new int32_t[SIZE], new double[SIZE * stride_],
                          has_synapse_rows_ ? new Vector<double>[SIZE] : nullptr, block};
        for (int k = SIZE - 1; k >= 0; --k) blocks_[block].free.push_back(number << BITS | k);
    }

    const Vector<double> new_row_;
    const int stride_;  // from row to row, so that few straddle two lines of the cache
    const bool has_synapse_rows_;
    Page* const pages_;
    Vector<Block> blocks_;
    alignas(64) std::atomic<int> page_count_{0};
};

}  // namespace dendritic
