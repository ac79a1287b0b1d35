// SPDX-License-Identifier: GPL-3.0-or-later
// A SoapySDR driver with a HackRF's controls and 8 bits, whose antenna is a file: what is sent
// is appended to the file that `serial` names, and a receiver reads it from the start.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <fstream>
#include <map>
#include <thread>

namespace {

class loopback : public SoapySDR::Device
{
public:
    explicit loopback(std::string path) : d_path(std::move(path)) {}

    size_t getNumChannels(int) const override { return 1; }
    std::vector<std::string> listGains(int, size_t) const override
    {
        return { "LNA", "AMP", "VGA" };
    }
    SoapySDR::Range getGainRange(int, size_t, const std::string& name) const override
    {
        return { 0, name == "AMP" ? 14.0 : name == "LNA" ? 40.0 : 62.0 };
    }
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override { return { { 1e6, 20e6 } }; }

    void setGain(int, size_t, const std::string& name, double value) override
    {
        d_set[name] = value;
    }
    void setSampleRate(int, size_t, double value) override { d_set["rate"] = value; }
    void setBandwidth(int, size_t, double value) override { d_set["bandwidth"] = value; }
    void setFrequency(int, size_t, double value, const SoapySDR::Kwargs&) override
    {
        d_set["frequency"] = value;
    }
    double getGain(int, size_t, const std::string& name) const override { return d_set.at(name); }
    double getSampleRate(int, size_t) const override { return d_set.at("rate"); }
    double getBandwidth(int, size_t) const override { return d_set.at("bandwidth"); }
    double getFrequency(int, size_t) const override { return d_set.at("frequency"); }

    SoapySDR::Stream* setupStream(int direction,
                                  const std::string&,
                                  const std::vector<size_t>&,
                                  const SoapySDR::Kwargs&) override
    {
        auto* file = new std::fstream(
            d_path, std::ios::binary | (direction == SOAPY_SDR_TX ? std::ios::app : std::ios::in));
        return reinterpret_cast<SoapySDR::Stream*>(file);
    }
    void closeStream(SoapySDR::Stream* stream) override { delete &file_of(stream); }
    int activateStream(SoapySDR::Stream*, int, long long, size_t) override { return 0; }

    int writeStream(SoapySDR::Stream* stream,
                    const void* const* buffers,
                    size_t count,
                    int&,
                    long long,
                    long) override
    {
        for (size_t i = 0; i < 2 * count; ++i) {
            const float part = std::clamp(static_cast<const float*>(buffers[0])[i], -1.0F, 1.0F);
            file_of(stream).put(char(std::lround(127 * part)));
        }
        file_of(stream).flush();
        return int(count);
    }

    /// About 2 Msps, with a HackRF's DC offset, and nothing else once the file has ended.
    int readStream(SoapySDR::Stream* stream,
                   void* const* buffers,
                   size_t count,
                   int&,
                   long long&,
                   long) override
    {
        std::this_thread::sleep_for(std::chrono::microseconds(count / 2));
        std::vector<signed char> parts(2 * count);
        file_of(stream).read(reinterpret_cast<char*>(parts.data()), std::streamsize(parts.size()));
        std::transform(parts.begin(), parts.end(), static_cast<float*>(buffers[0]),
                       [](signed char part) { return float(part) / 127 + 0.05F; });
        return int(count);
    }

private:
    static std::fstream& file_of(SoapySDR::Stream* stream)
    {
        return *reinterpret_cast<std::fstream*>(stream);
    }

    std::string d_path;
    std::map<std::string, double> d_set;
};

// A real HackRF's driver would find no radio with such a serial number.
const SoapySDR::Registry entry(
    "hackrf",
    [](const SoapySDR::Kwargs& args) { return SoapySDR::KwargsList(args.count("serial"), args); },
    [](const SoapySDR::Kwargs& args) -> SoapySDR::Device* {
        return new loopback(args.at("serial"));
    },
    SOAPY_SDR_ABI_VERSION);

} // namespace
