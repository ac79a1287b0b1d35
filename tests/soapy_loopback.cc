// SPDX-License-Identifier: GPL-3.0-or-later
// A SoapySDR driver with a HackRF's controls and 8 bits, whose antenna is a file: what is sent
// is appended to the file that `serial` names, and a receiver reads it from the start.
// As "loopback" it also has two channels, whose samples take turns in the file, and an AGC.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <fstream>
#include <map>
#include <memory>
#include <stdexcept>
#include <thread>

namespace {

class loopback : public SoapySDR::Device
{
public:
    loopback(std::string path, size_t channels) : d_path(std::move(path)), d_channels(channels) {}

    size_t getNumChannels(int) const override { return d_channels; }
    std::vector<std::string> listGains(int direction, size_t) const override
    {
        if (direction == SOAPY_SDR_TX) {
            return { "VGA", "AMP" };
        }
        return { "LNA", "AMP", "VGA" };
    }
    SoapySDR::Range getGainRange(int direction, size_t, const std::string& name) const override
    {
        const double vga = direction == SOAPY_SDR_TX ? 47 : 62;
        return { 0, name == "AMP" ? 14.0 : name == "LNA" ? 40.0 : vga };
    }
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override { return { { 1e6, 20e6 } }; }
    SoapySDR::RangeList getFrequencyRange(int, size_t) const override { return { { 0, 7.25e9 } }; }
    std::vector<double> listBandwidths(int, size_t) const override
    {
        return { 1.75e6, 2.5e6, 3.5e6, 5e6, 7e6 };
    }
    bool hasGainMode(int, size_t) const override { return d_channels > 1; }
    bool getGainMode(int, size_t channel) const override { return d_automatic[channel]; }

    void setGainMode(int, size_t channel, bool automatic) override
    {
        d_automatic[channel] = automatic;
    }
    void setGain(int direction, size_t, double value) override
    {
        d_set["AMP"] = value >= (direction == SOAPY_SDR_TX ? 24 : 52) ? 14 : 0;
        d_set["VGA"] = value - d_set["AMP"];
    }
    void setGain(int, size_t, const std::string& name, double value) override
    {
        d_set[name] = value;
    }
    void setSampleRate(int, size_t, double value) override
    {
        d_set["rate"] = value;
        d_set["bandwidth"] = 0.75 * value;
    }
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
        auto file = std::make_unique<std::fstream>(
            d_path, std::ios::binary | (direction == SOAPY_SDR_TX ? std::ios::app : std::ios::in));
        if (!*file) {
            throw std::runtime_error("no antenna");
        }
        return reinterpret_cast<SoapySDR::Stream*>(file.release());
    }
    void closeStream(SoapySDR::Stream* stream) override { delete &file_of(stream); }
    int activateStream(SoapySDR::Stream*, int, long long, size_t) override { return 0; }
    /// As a HackRF's firmware does.
    int deactivateStream(SoapySDR::Stream*, int, long long) override
    {
        d_set["AMP"] = 0;
        return 0;
    }

    int writeStream(SoapySDR::Stream* stream,
                    const void* const* buffers,
                    size_t count,
                    int&,
                    long long,
                    long) override
    {
        for (size_t i = 0; i < 2 * count * d_channels; ++i) {
            const auto* parts = static_cast<const float*>(buffers[i / 2 % d_channels]);
            const float part = std::clamp(parts[i / 2 / d_channels * 2 + i % 2], -1.0F, 1.0F);
            file_of(stream).put(char(std::lround(127 * part)));
        }
        file_of(stream).flush();
        return int(count);
    }

    /// One channel at about its rate, with a HackRF's DC offset, and nothing else once the file has
    /// ended.
    int readStream(SoapySDR::Stream* stream,
                   void* const* buffers,
                   size_t count,
                   int&,
                   long long&,
                   long) override
    {
        std::this_thread::sleep_for(std::chrono::duration<double>(count / d_set.at("rate")));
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
    size_t d_channels;
    bool d_automatic[2] = { true, true };
    std::map<std::string, double> d_set = { { "LNA", 0 }, { "AMP", 0 }, { "VGA", 0 } };
};

// A real HackRF's driver would find no radio with such a serial number.
SoapySDR::KwargsList find(const SoapySDR::Kwargs& args)
{
    return SoapySDR::KwargsList(args.count("serial"), args);
}

template <size_t channels>
SoapySDR::Device* make(const SoapySDR::Kwargs& args)
{
    return new loopback(args.at("serial"), channels);
}

const SoapySDR::Registry hackrf("hackrf", find, make<1>, SOAPY_SDR_ABI_VERSION);
const SoapySDR::Registry two_channels("loopback", find, make<2>, SOAPY_SDR_ABI_VERSION);

} // namespace
