// Asks the libsumo that Python has loaded the same thing for many vehicles, in one call from Python.
//
// A function gives None for what it cannot do, and whenever SUMO throws. SumoLink then asks from Python, which
// raises libsumo's own error. Nothing is linked against SUMO, so building needs none of its files.

#define Py_LIMITED_API 0x030B0000
#include <Python.h>
#include <dlfcn.h>

// One build serves every Python from 3.11, but in the headers of 3.12 these skip a count that 3.11 needs.
#undef Py_RETURN_TRUE
#undef Py_RETURN_FALSE
#undef Py_RETURN_NONE

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>
#include <list>
#include <map>
#include <memory>
#include <string>
#include <typeinfo>
#include <vector>

#if !_GLIBCXX_USE_CXX11_ABI
#error "libsumo's strings are those of libstdc++'s C++11 ABI"
#endif

namespace {

using Text = const std::string&;
using Milliseconds = long long;
using TimeLine = std::vector<std::pair<Milliseconds, double>>;

struct CannotDo {};
struct PythonFailed {};  // and has set its own error

struct Release {
    void operator()(PyObject* object) const { Py_DecRef(object); }
};
using Owned = std::unique_ptr<PyObject, Release>;

template <class Result>
Result* checked(Result* result) {
    if (!result) throw PythonFailed();
    return result;
}

// SUMO's functions, by the names that the linker knows them by.

void* library = nullptr;
const std::string TEXT = "RKNSt7__cxx1112basic_stringIcSt11char_traitsIcESaIcEEE";

template <class Pointer>
void find(Pointer& pointer, Text symbol) {
    pointer = reinterpret_cast<Pointer>(library ? dlsym(library, symbol.c_str()) : nullptr);
    if (!pointer) throw CannotDo();
}

// One of libsumo::Vehicle's. The letters of `more` are the types of the arguments after the ID.
template <class Result, class... More>
auto vehicle_function(Text name, const char* more = "") {
    static std::map<std::string, Result (*)(Text, More...)> found;
    auto& function = found[name];
    if (!function) {
        find(function, "_ZN7libsumo7Vehicle" + std::to_string(name.size()) + name + "E" + TEXT + more);
    }
    return function;
}

struct TraCIPosition {
    virtual ~TraCIPosition() {}
    double x, y, z;
};

// A linker's name does not tell what a function returns, so only these are ever called.
enum class Gives { number, integer, text };
const std::map<std::string, Gives> GETTERS = {
    {"getAcceleration", Gives::number},
    {"getAllowedSpeed", Gives::number},
    {"getAngle", Gives::number},
    {"getCO2Emission", Gives::number},
    {"getDistance", Gives::number},
    {"getFuelConsumption", Gives::number},
    {"getImperfection", Gives::number},
    {"getLanePosition", Gives::number},
    {"getLateralLanePosition", Gives::number},
    {"getLateralSpeed", Gives::number},
    {"getSlope", Gives::number},
    {"getSpeed", Gives::number},
    {"getSpeedWithoutTraCI", Gives::number},
    {"getTau", Gives::number},
    {"getTimeLoss", Gives::number},
    {"getStopState", Gives::integer},
    {"getEmissionClass", Gives::text},
    {"getLaneID", Gives::text},
    {"getTypeID", Gives::text},
};

// What is kept of each vehicle that has been asked about.

// How SUMO's vehicles and lanes begin.
struct Named {
    virtual ~Named() {}
    std::string id;
};
using MSVehicle = Named;

// A name that is given again is the same Python object, which is quick to hash and to compare.
struct LastName {
    std::string text;
    Owned object;

    PyObject* new_reference_to(Text name) {
        if (!object || name != text) {
            object.reset(checked(PyUnicode_DecodeUTF8(name.data(), name.size(), "surrogateescape")));
            text = name;
        }
        return Py_NewRef(object.get());
    }
};

struct Vehicle {
    MSVehicle* address = nullptr;
    std::uint64_t era = 0;  // in which the address was looked up
    std::size_t place = 0;  // among the vehicles of its lane, when it was last looked for
    std::string id;
    LastName lane, leader, other;
};

PyObject* known = nullptr;  // a dict from each ID to a capsule with its Vehicle
Py_ssize_t longest_list = 0;

Vehicle* held_by(PyObject* capsule) { return static_cast<Vehicle*>(PyCapsule_GetPointer(capsule, nullptr)); }

Vehicle& vehicle_named(PyObject* name) {
    if (PyObject* capsule = PyDict_GetItemWithError(known, name)) return *held_by(capsule);
    if (PyErr_Occurred()) throw PythonFailed();
    Py_ssize_t size;
    const char* id = checked(PyUnicode_AsUTF8AndSize(name, &size));
    auto vehicle = std::make_unique<Vehicle>();
    vehicle->id.assign(id, size);
    auto destroy = [](PyObject* capsule) { delete held_by(capsule); };
    Owned capsule(checked(PyCapsule_New(vehicle.get(), nullptr, destroy)));
    Vehicle& kept = *vehicle.release();
    if (PyDict_SetItem(known, name, capsule.get())) throw PythonFailed();
    return kept;
}

// A list is asked about at every step, and comparing its items with the last time's beats looking them up.
struct RecentList {
    const PyObject* names = nullptr;  // only compared, so it may be gone
    std::vector<std::pair<Owned, Vehicle*>> items;
};
std::list<RecentList>& recent = *new std::list<RecentList>(8);  // never destroyed, since Python ends first

void forget_vehicles() {
    for (RecentList& list : recent) list.items.clear();
    PyDict_Clear(known);
}

class Vehicles {
public:
    explicit Vehicles(PyObject* names)
        : size(PyList_Check(names) ? PyList_Size(names) : throw CannotDo()), names(names) {
        longest_list = std::max(longest_list, size);
        if (PyDict_Size(known) > 4 * longest_list + 1000) forget_vehicles();  // most have long since arrived
        auto same = [names](const RecentList& list) { return list.names == names; };
        recent.splice(recent.begin(), recent, std::find_if(recent.begin(), --recent.end(), same));
        recent.front().names = names;
        recent.front().items.resize(size);
    }

    Vehicle& operator[](Py_ssize_t place) const {
        PyObject* name = checked(PyList_GetItem(names, place));
        auto& [last_name, vehicle] = recent.front().items[place];
        if (last_name.get() != name) {
            vehicle = &vehicle_named(name);
            last_name.reset(Py_NewRef(name));
        }
        return *vehicle;
    }

    const Py_ssize_t size;

private:
    PyObject* const names;
};

// The items of a contiguous NumPy array, whose type has one of those letters.
template <class Item>
class Array {
public:
    Array(PyObject* array, const char* letters, Py_ssize_t size, int flags = 0) {
        if (PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT | flags)) throw PythonFailed();
        const bool has_items = view.itemsize == sizeof(Item) && std::strchr(letters, *view.format);
        if (!has_items || view.len != size * view.itemsize) {
            PyBuffer_Release(&view);
            throw CannotDo();
        }
    }
    Array(const Array&) = delete;
    ~Array() { PyBuffer_Release(&view); }
    Item& operator[](Py_ssize_t place) { return static_cast<Item*>(view.buf)[place]; }

private:
    Py_buffer view;
};

// SUMO's internals, which spare the search for a vehicle by its ID. That search is most of a call's cost.

class Internals {
public:
    using Getter = double (*)(const MSVehicle*);
    using MinGaps = std::map<const void*, double>;  // by type. A script can change one between any two calls

    void connect(bool wanted) {
        usable = false;
        era++;
        checks_left = 100;
        if (!wanted) return;
        try {
            find(look_up, "_ZN7libsumo6Helper10getVehicleE" + TEXT);
            find(parameter, "_ZN7libsumo10Simulation12getParameterE" + TEXT + "S8_");
            find(time, "_ZN7libsumo10Simulation7getTimeEv");
            find(ever_built, "_ZN13MSBaseVehicle23myCurrentNumericalIndexE");
            find(step, "DELTA_T");
            find(is_on_road, "_ZNK9MSVehicle8isOnRoadEv");
            find(influencer, "_ZN9MSVehicle13getInfluencerEv");
            find(set_time_line, "_ZN9MSVehicle10Influencer16setSpeedTimeLineERKSt6vectorISt4pairIxdESaIS3_EE");
            find(lane_of, "_ZNK9MSVehicle7getLaneEv");
            find(leader_of, "_ZNK9MSVehicle9getLeaderEdb");
            find(vehicles_on, "_ZNK6MSLane17getVehiclesSecureEv");
            find(back_position, "_ZNK9MSVehicle21getBackPositionOnLaneEPK6MSLane");
            find(position, "_ZNK9MSVehicle17getPositionOnLaneEv");
            find(type_of, "_ZNK13MSBaseVehicle14getVehicleTypeEv");
            find(getters["getSlope"], "_ZNK9MSVehicle8getSlopeEv");
            find(getters["getSpeed"], "_ZNK9MSVehicle8getSpeedEv");
            find(getters["getAcceleration"], "_ZNK9MSVehicle15getAccelerationEv");
            getters["getLanePosition"] = position;
            find(getters["getDistance"], "_ZNK13MSBaseVehicle11getOdometerEv");
            usable = true;
        } catch (CannotDo) {
        }
    }

    // Before any use of `on_road`. An address holds for one era, in which SUMO has deleted no vehicle that had
    // departed. An arrival or a removal changes how many have ended. A reload builds all that run anew.
    void catch_up() {
        if (!usable) return;
        const long long running = std::stoll(parameter("", "stats.vehicles.running"));
        const long long ended_now = std::stoll(parameter("", "stats.vehicles.inserted")) - running;
        const long long newly_built = *ever_built - built;
        era += ended_now != ended || running < were_running || newly_built < 0 || newly_built >= running;
        ended = ended_now, were_running = running, built = *ever_built;
    }

    // Null for one that is parked, teleporting or waiting to depart, for which libsumo has rules of its own.
    MSVehicle* on_road(Vehicle& vehicle) {
        if (!usable) return nullptr;
        if (vehicle.era != era) {
            MSVehicle* address = look_up(vehicle.id);
            if (std::strcmp(typeid(*address).name(), "9MSVehicle") || !is_on_road(address)) return nullptr;
            if (checks_left && !passes_check(vehicle.id, address)) return nullptr;
            vehicle.address = address;
            vehicle.era = era;
        }
        return is_on_road(vehicle.address) ? vehicle.address : nullptr;
    }

    Getter getter(Text name) const {
        auto found = getters.find(name);
        return usable && found != getters.end() ? found->second : nullptr;
    }

    // As libsumo's setSpeed makes it: from now until the end of time.
    TimeLine lasting_command() const {
        if (!usable) return {};
        const Milliseconds end_of_time = std::numeric_limits<Milliseconds>::max() - 1000;
        return {{std::llround(time() * 1000), 0.0}, {end_of_time - *step, 0.0}};
    }

    void set_speed(MSVehicle* vehicle, TimeLine& command, double speed) const {
        command[0].second = command[1].second = speed;
        set_time_line(influencer(vehicle), command);
    }

    // What SUMO's own search gives for one that is `on_road`. That first goes through the whole lane to find the
    // vehicle, which on a long one takes longer than all else.
    std::pair<const MSVehicle*, double> leader(Vehicle& vehicle, double sight, MinGaps& min_gaps) const {
        const MSVehicle* own = vehicle.address;
        const Named* lane = lane_of(own);
        const std::vector<MSVehicle*>& queue = vehicles_on(lane);  // from the lane's start to its end
        if (vehicle.place >= queue.size() || queue[vehicle.place] != own) {
            vehicle.place = std::find(queue.begin(), queue.end(), own) - queue.begin();
        }
        if (vehicle.place + 1 >= queue.size()) return leader_of(own, sight, false);
        auto [min_gap, is_new] = min_gaps.try_emplace(type_of(own));
        if (is_new) min_gap->second = vehicle_function<double>("getMinGap")(vehicle.id);
        const MSVehicle* ahead = queue[vehicle.place + 1];
        return {ahead, back_position(ahead, lane) - position(own) - min_gap->second};
    }

    bool usable = false;
    const Named* (*lane_of)(const MSVehicle*);

private:
    // The first vehicles of each simulation must read the same as through the public functions.
    bool passes_check(Text id, const MSVehicle* address) {
        checks_left--;
        for (const auto& [name, getter] : getters) {
            usable &= getter(address) == vehicle_function<double>(name)(id);
        }
        usable = usable && address->id == id;
        usable = usable && lane_of(address)->id == vehicle_function<std::string>("getLaneID")(id);
        return usable;
    }

    std::uint64_t era = 1;
    long long ended = 0, were_running = 0, built = 0;
    int checks_left = 0;
    std::map<std::string, Getter> getters;
    MSVehicle* (*look_up)(Text);
    std::string (*parameter)(Text, Text);
    double (*time)();
    const long long* ever_built;
    const Milliseconds* step;
    std::pair<const MSVehicle* const, double> (*leader_of)(const MSVehicle*, double sight, bool crossing_foes);
    const std::vector<MSVehicle*>& (*vehicles_on)(const Named* lane);
    double (*back_position)(const MSVehicle*, const Named* lane);
    Getter position;
    const void* (*type_of)(const MSVehicle*);
    bool (*is_on_road)(const MSVehicle*);
    void* (*influencer)(MSVehicle*);
    void (*set_time_line)(void*, const TimeLine&);
} internals;

// What Python calls.

Gives what_gives(Text getter) {
    auto found = GETTERS.find(getter);
    return found == GETTERS.end() ? throw CannotDo() : found->second;
}

template <class... Targets>
void parse(PyObject* arguments, const char* format, Targets*... targets) {
    if (!PyArg_ParseTuple(arguments, format, targets...)) throw PythonFailed();
}

PyObject* connect(PyObject* arguments) {
    PyObject* path;
    int with_internals;
    parse(arguments, "Sp", &path, &with_internals);
    if (!library) library = dlopen(PyBytes_AsString(path), RTLD_NOW | RTLD_NOLOAD);
    vehicle_function<double>("getSpeed");
    forget_vehicles();
    longest_list = 0;
    internals.connect(with_internals);
    return Py_NewRef(Py_True);
}

PyObject* uses_internals(PyObject*) { return PyBool_FromLong(internals.usable); }

PyObject* numbers(PyObject* arguments) {
    const char* getter;
    PyObject *names, *out;
    parse(arguments, "sOO", &getter, &names, &out);
    Vehicles vehicles(names);
    Array<double> values(out, "d", vehicles.size, PyBUF_WRITABLE);
    if (Gives gives = what_gives(getter); gives == Gives::integer) {
        auto get = vehicle_function<int>(getter);
        for (Py_ssize_t i = 0; i < vehicles.size; i++) values[i] = get(vehicles[i].id);
    } else if (gives == Gives::number) {
        auto get = vehicle_function<double>(getter);
        Internals::Getter direct = internals.getter(getter);
        if (direct) internals.catch_up();
        for (Py_ssize_t i = 0; i < vehicles.size; i++) {
            Vehicle& vehicle = vehicles[i];
            MSVehicle* address = direct ? internals.on_road(vehicle) : nullptr;
            values[i] = address ? direct(address) : get(vehicle.id);
        }
    } else {
        throw CannotDo();
    }
    return Py_NewRef(out);
}

PyObject* names(PyObject* arguments) {
    const char* getter;
    PyObject* names;
    parse(arguments, "sO", &getter, &names);
    if (what_gives(getter) != Gives::text) throw CannotDo();
    Vehicles vehicles(names);
    auto get = vehicle_function<std::string>(getter);
    const bool of_lanes = !std::strcmp(getter, "getLaneID");
    if (of_lanes) internals.catch_up();
    Owned found(checked(PyList_New(vehicles.size)));
    for (Py_ssize_t i = 0; i < vehicles.size; i++) {
        Vehicle& vehicle = vehicles[i];
        LastName& last = of_lanes ? vehicle.lane : vehicle.other;
        MSVehicle* address = of_lanes ? internals.on_road(vehicle) : nullptr;
        PyList_SetItem(found.get(), i, address ? last.new_reference_to(internals.lane_of(address)->id)
                                               : last.new_reference_to(get(vehicle.id)));
    }
    return found.release();
}

PyObject* leaders(PyObject* arguments) {
    PyObject *names, *out;
    double sight;
    parse(arguments, "OdO", &names, &sight, &out);
    Vehicles vehicles(names);
    Array<double> gaps(out, "d", vehicles.size, PyBUF_WRITABLE);
    auto get = vehicle_function<std::pair<std::string, double>, double>("getLeader", "d");
    Owned found(checked(PyList_New(vehicles.size)));
    static const std::string nobody;
    Internals::MinGaps min_gaps;
    internals.catch_up();
    for (Py_ssize_t i = 0; i < vehicles.size; i++) {
        Vehicle& vehicle = vehicles[i];
        auto note = [&](Text leader, double gap) {
            gaps[i] = leader.empty() ? INFINITY : gap;
            PyList_SetItem(found.get(), i, vehicle.leader.new_reference_to(leader));
        };
        if (internals.on_road(vehicle)) {
            auto [leader, gap] = internals.leader(vehicle, sight, min_gaps);
            if (!leader || gap >= 0) {  // libsumo has a rule of its own for a negative gap
                note(leader ? leader->id : nobody, gap);
                continue;
            }
        }
        auto [leader, gap] = get(vehicle.id, sight);
        note(leader, gap);
    }
    return found.release();
}

PyObject* points(PyObject* arguments) {
    PyObject *names, *out;
    parse(arguments, "OO", &names, &out);
    Vehicles vehicles(names);
    Array<double> values(out, "d", 2 * vehicles.size, PyBUF_WRITABLE);
    auto get = vehicle_function<TraCIPosition, bool>("getPosition", "b");
    for (Py_ssize_t i = 0; i < vehicles.size; i++) {
        const TraCIPosition point = get(vehicles[i].id, false);
        values[i] = point.x;
        values[vehicles.size + i] = point.y;
    }
    return Py_NewRef(out);
}

PyObject* lane_change_states(PyObject* arguments) {
    PyObject *names, *out;
    int side;
    parse(arguments, "OiO", &names, &side, &out);
    Vehicles vehicles(names);
    Array<std::int64_t> states(out, "lq", vehicles.size, PyBUF_WRITABLE);
    auto get = vehicle_function<std::pair<int, int>, int>("getLaneChangeState", "i");
    for (Py_ssize_t i = 0; i < vehicles.size; i++) states[i] = get(vehicles[i].id, side).first;
    return Py_NewRef(out);
}

PyObject* set_speeds(PyObject* arguments) {
    PyObject *names, *values, *chosen;
    parse(arguments, "OOO", &names, &values, &chosen);
    Vehicles vehicles(names);
    const Py_ssize_t count = PyObject_Length(values);
    if (count < 0) throw PythonFailed();
    Array<double> speeds(values, "d", count);
    Array<std::int64_t> places(chosen, "lq", count);
    auto set = vehicle_function<void, double>("setSpeed", "d");
    internals.catch_up();
    TimeLine command = internals.lasting_command();
    for (Py_ssize_t i = 0; i < count; i++) {
        Vehicle& vehicle = vehicles[places[i]];
        MSVehicle* address = speeds[i] >= 0 ? internals.on_road(vehicle) : nullptr;
        address ? internals.set_speed(address, command, speeds[i]) : set(vehicle.id, speeds[i]);
    }
    return Py_NewRef(Py_True);
}

template <PyObject* (*function)(PyObject*)>
PyObject* guarded(PyObject*, PyObject* arguments) {
    try {
        return function(arguments);
    } catch (PythonFailed) {
        return nullptr;
    } catch (...) {
        return Py_NewRef(Py_None);
    }
}

#define METHOD(name) {#name, guarded<name>, METH_VARARGS, nullptr}
PyMethodDef methods[] = {
    METHOD(connect), METHOD(uses_internals),     METHOD(numbers),    METHOD(names), METHOD(leaders),
    METHOD(points),  METHOD(lane_change_states), METHOD(set_speeds), {},
};
PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_bridge", nullptr, -1, methods, {}, {}, {}, {}};

}  // namespace

PyMODINIT_FUNC PyInit__bridge() {
    if (!known) known = PyDict_New();
    return known ? PyModule_Create(&definition) : nullptr;
}
