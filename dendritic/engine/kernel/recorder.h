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
        const uint32_t row[] = {functions::same_bits<uint32_t>(fields)...};
        file_->write(row, sizeof...(fields));
    }

    void flush() {
        if (file_) file_->flush();
    }

private:
    std::unique_ptr<File> file_;
};

}  // namespace dendritic
