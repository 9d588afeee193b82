#include "bindings/bindings.hpp"
#include "campaign/live/choose.hpp"
#include "campaign/live/limited.hpp"
#include "runtime/errors.hpp"

namespace bmdp::bindings {
namespace {

using Codes = const Numpy<std::int32_t>&;

/// A logged call as NumPy holds it: its decisions lie end to end with those of the others.
struct CallRow {
  double day, billed, spent;
  Index size;
};

template <class Row>
std::span<const Row> rows_of(const Numpy<Row>& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

template <class Row>
Numpy<Row> copy_of(const std::vector<Row>& rows) {
  return Numpy<Row>(std::ssize(rows), rows.data());
}

/// Adds a Python integer or string, and returns whether it was one. Text that is blank at an end
/// is added only if `any_text`, since a table could not spell it.
bool add_identifier(live::IdentifierList& list, PyObject* item, bool any_text) {
  const bool is_text = PyUnicode_CheckExact(item);
  py::object digits;
  if (!is_text) {
    if (!PyLong_CheckExact(item)) return false;
    int overflow = 0;
    const std::int64_t number = PyLong_AsLongLongAndOverflow(item, &overflow);
    if (!overflow) return list.add(number), true;
    digits = py::str(py::handle(item));
  }
  py::ssize_t size = 0;
  const char* text = PyUnicode_AsUTF8AndSize(is_text ? item : digits.ptr(), &size);
  if (!text) return PyErr_Clear(), false;
  const auto blank = [](char c) { return static_cast<unsigned char>(c) <= ' '; };
  if (!any_text && (size == 0 || blank(text[0]) || blank(text[size - 1]))) return false;
  return list.add({text, static_cast<std::size_t>(size)}, is_text), true;
}

/// Looks up an array of integers, or a list. `spell(position, item)` turns any item that is not a
/// plain integer or plain text into one.
live::Roll find_customers(const live::Book& book, const py::object& customers,
                          const py::function& spell) {
  live::IdentifierList list;
  list.items.reserve(py::len(customers));
  if (py::isinstance<py::list>(customers)) {
    for (py::ssize_t at = 0; at < PyList_GET_SIZE(customers.ptr()); ++at) {
      PyObject* item = PyList_GET_ITEM(customers.ptr(), at);
      if (add_identifier(list, item, false)) continue;
      require(add_identifier(list, spell(at, py::handle(item)).ptr(), true),
              "an identifier cannot be spelt");
    }
  } else {
    const auto numbers = customers.cast<Numpy<std::int64_t>>();
    for (const std::int64_t number : rows_of(numbers)) list.add(number);
  }
  return book.find(std::move(list));
}

/// The identifiers of some rows, each as an integer or as text, as it was first given.
py::list spell_rows(const live::Book& book, Codes rows) {
  const live::IdentifierList& list = book.identifiers();
  py::list names;
  for (const std::int32_t row : rows_of(rows)) {
    require(row >= 0 && row < list.size(), "a row names no customer");
    const live::Identifier& item = list.items[row];
    const py::object stored =
        item.length < 0 ? py::object(py::int_(item.value)) : py::str(list.text_of(row));
    names.append(item.as_text ? py::object(py::str(stored)) : py::int_(stored));
  }
  return names;
}

std::unique_ptr<live::Book> make_book(
    const std::vector<Cohort>& cohorts, const std::vector<Numpy<std::int32_t>>& usual,
    double holdout, std::uint64_t seed, const Numpy<live::Identifier>& identifiers,
    const Numpy<std::uint8_t>& text, const Numpy<live::Record>& records,
    const Numpy<CallRow>& calls, const Numpy<live::Decision>& decisions) {
  require(usual.size() == cohorts.size(), "each cohort needs its usual actions");
  std::vector<live::LiveCohort> prepared;
  for (std::size_t c = 0; c < cohorts.size(); ++c)
    prepared.emplace_back(cohorts[c], rows_of(usual[c]), holdout > 0);
  std::deque<live::LoggedCall> log;
  std::span<const live::Decision> left = rows_of(decisions);
  for (const CallRow& call : rows_of(calls)) {
    require(call.size >= 0 && call.size <= std::ssize(left), "the log is cut short");
    log.push_back({call.day, call.billed, call.spent, {left.begin(), left.begin() + call.size}});
    left = left.subspan(call.size);
  }
  require(left.empty(), "the log has rows of no call");
  const live::IdentifierList list{{identifiers.data(), identifiers.data() + identifiers.size()},
                                  {text.data(), text.data() + text.size()}};
  return std::make_unique<live::Book>(std::move(prepared), holdout, seed, list, rows_of(records),
                                      std::move(log));
}

/// The logged calls from `first` up to `last`, and their decisions end to end.
py::tuple logged(const live::Book& book, Index first, Index last) {
  require(0 <= first && first <= last && last <= std::ssize(book.log()), "there is no such call");
  std::vector<CallRow> calls;
  Index total = 0;
  for (const Index number : Range{first, last}) {
    const live::LoggedCall& call = book.log()[number];
    calls.push_back({call.day, call.billed, call.spent, call.size()});
    total += calls.back().size;
  }
  Numpy<live::Decision> decisions(total);
  for (live::Decision* out = decisions.mutable_data(); const Index number : Range{first, last}) {
    const live::LoggedCall& call = book.log()[number];
    for (const Index at : Range{0, call.size()}) *out++ = call.decision(at);
  }
  return py::make_tuple(copy_of(calls), decisions);
}

py::array records_in(const live::Book& book) {
  Numpy<live::Record> records(book.known());
  for (live::Record* out = records.mutable_data(); const Index row : Range{0, book.known()})
    *out++ = book.record(row);
  return records;
}

py::array actions_in(const live::Choices& choices) {
  const live::LoggedCall& call = choices.entry.call;
  Numpy<std::int32_t> actions(call.size());
  for (std::int32_t* out = actions.mutable_data(); const Index at : Range{0, call.size()})
    *out++ = call.decision(at).action;
  return actions;
}

/// The cohort of each row, or -1 for a customer who is not yet known.
py::array cohorts_of(const live::Book& book, Codes rows) {
  Numpy<std::int32_t> cohorts(rows.size());
  const bool several = book.cohorts().size() > 1;
  for (std::int32_t* out = cohorts.mutable_data(); const std::int32_t row : rows_of(rows)) {
    *out++ = row < 0 || row >= book.known() ? -1 : several ? book.record(row).cohort : 0;
  }
  return cohorts;
}

py::array held_out_arrivals(const live::Book& book, const live::Roll& roll) {
  Numpy<bool> flags(std::ssize(roll.arrivals));
  for (bool* out = flags.mutable_data(); const std::int32_t at : roll.arrivals)
    *out++ = book.holds_out(roll.hashes[at]);
  return flags;
}

/// The cohorts, states and counts of all who have arrived.
py::tuple arrivals_so_far(const live::Book& book) {
  std::vector<std::int32_t> cohorts, states;
  std::vector<double> counts;
  for (const auto& [arrival, count] : book.arrivals()) {
    cohorts.push_back(arrival.cohort);
    states.push_back(arrival.state);
    counts.push_back(static_cast<double>(count));
  }
  return py::make_tuple(copy_of(cohorts), copy_of(states), copy_of(counts));
}

/// How many of those who were last seen on a whole day the model expects back.
double going_on(const live::Book& book, Index day) {
  double total = 0;
  for (const auto& [departure, count] : book.departures()) {
    if (departure.day == day)
      total += static_cast<double>(count) * book.chance_of_return(departure);
  }
  return total;
}

py::array usual_spends(const live::Book& book, Index cohort, Codes states, const Run& run) {
  const live::LiveCohort& own = book.cohorts().at(cohort);
  const std::span<const std::int32_t> wanted = rows_of(states);
  return to_numpy(run([&](Team& team) {
    std::vector<double> spends;
    for (const std::int32_t state : wanted) {
      require(state >= 0 && state < own.model().states(), "a state is out of range");
      spends.push_back(own.usual_spend(state, 0, kInfinity, 1, team));
    }
    return spends;
  }));
}

py::tuple usual_value(const live::Book& book, Index cohort, const Run& run) {
  live::Moments moments =
      run([&](Team& team) { return book.cohorts().at(cohort).usual_value(team); });
  return py::make_tuple(to_numpy(std::move(moments.mean)), to_numpy(std::move(moments.square)));
}

std::unique_ptr<live::Call> make_call(const live::Book& book, const live::Roll& roll, Codes cohorts,
                                      Codes states, Codes restrictions, live::Forbidden forbidden,
                                      const std::optional<Numpy<double>>& grants, double day,
                                      std::optional<Index> stage) {
  const live::Roster roster{rows_of(cohorts), rows_of(states), rows_of(restrictions),
                            grants ? rows_of(*grants) : std::span<const double>()};
  return std::make_unique<live::Call>(book, roll, roster, std::move(forbidden), grants.has_value(),
                                      day, stage);
}

py::tuple read_curves(live::Call& call, const std::string& strategy, const Run& run) {
  const live::Surprises found =
      run([&](Team& team) { return call.read_curves(strategy_named(strategy), team); });
  return py::make_tuple(found.returns, found.unforeseen, found.excess, found.variance);
}

py::tuple correct_paces(const live::Call& call, const Numpy<double>& absences, Index first_day,
                        Index stretch, double belief, const Numpy<live::Awaited>& awaited,
                        double returns, double loyalty, double funds, const Numpy<double>& limits,
                        const Run& run) {
  const live::Expected expected{view<live::Absence>(absences),
                                first_day,
                                stretch,
                                belief,
                                rows_of(awaited),
                                returns,
                                loyalty};
  const std::span<const live::Limits> each = view<live::Limits>(limits);
  live::Correction result =
      run([&](Team& team) { return live::correct(call, expected, funds, each, team); });
  return py::make_tuple(to_numpy(std::move(result.paces)), result.work);
}

live::Choices choose_actions(const live::Call& call, const std::string& strategy,
                             const Numpy<double>& paces, double room,
                             std::vector<double> cohort_room, double explore, Index stage,
                             const Run& run) {
  const std::span<const live::Pace> each = view<live::Pace>(paces);
  return run([&](Team& team) {
    return live::choose(call, strategy_named(strategy), each, {room, cohort_room}, explore, stage,
                        team);
  });
}

py::array absent_customers(const live::Call& call, const Numpy<double>& absences, Index first_day,
                           Index stretch, double belief, const Run& run) {
  const live::Expected expected{
      view<live::Absence>(absences), first_day, stretch, belief, {}, 0, 1};
  return copy_of(run([&](Team& team) { return live::expected_back(call, expected, team); }));
}

py::tuple choose_within(const live::Call& call, const Numpy<double>& chance,
                        const Numpy<double>& worth, const Numpy<double>& use,
                        const Numpy<double>& least, const Numpy<double>& most, double explored,
                        Index stage, const Run& run) {
  const live::Guidance guidance{view<double>(chance), view<double>(worth), view<double>(use),
                                view<double>(least), view<double>(most)};
  std::vector<Index> takers;
  live::Choices choices =
      run([&](Team& team) { return live::choose_limited(call, guidance, stage, takers, team); });
  choices.explored = explored;
  return py::make_tuple(std::move(choices), to_numpy(std::move(takers)));
}

}  // namespace

void bind_live(py::module_& module) {
  using namespace live;
  PYBIND11_NUMPY_DTYPE(Identifier, value, length, as_text);
  PYBIND11_NUMPY_DTYPE(Record, budget, day, age, cohort, state, action, first_state, held_out,
                       passes);
  PYBIND11_NUMPY_DTYPE(Decision, cost, propensity, row, age, state, action);
  PYBIND11_NUMPY_DTYPE(CallRow, day, billed, spent, size);
  PYBIND11_NUMPY_DTYPE(Awaited, cohort, state, count, returns);
  PYBIND11_NUMPY_DTYPE(Counted, cohort, age, state, held_out, step, count);
  PYBIND11_NUMPY_DTYPE(Option, group, pair, is_usual);
  module.attr("COUNTED") = py::dtype::of<Counted>();
  module.attr("IDENTIFIER") = py::dtype::of<Identifier>();
  module.attr("RECORD") = py::dtype::of<Record>();
  module.attr("DECISION") = py::dtype::of<Decision>();
  module.attr("CALL") = py::dtype::of<CallRow>();
  module.attr("AWAITED") = py::dtype::of<Awaited>();
  module.attr("NO_SLOT") = kNoSlot;

  py::class_<Roll>(module, "Roll")
      .def_readonly("twice", &Roll::twice)
      .def("rows", [](const Roll& roll) { return to_numpy(roll.rows); })
      .def("arrivals", [](const Roll& roll) { return to_numpy(roll.arrivals); });

  py::class_<Choices>(module, "Choices")
      .def_readonly("bill", &Choices::bill)
      .def_readonly("weighted_bill", &Choices::weighted_bill)
      .def_readonly("paid", &Choices::paid)
      .def_readonly("going_on", &Choices::going_on)
      .def_readonly("finished", &Choices::finished)
      .def_readonly("explored", &Choices::explored)
      .def_readonly("denied", &Choices::denied)
      .def("actions", &actions_in);

  py::class_<Book>(module, "Book")
      .def(py::init(&make_book), "cohorts"_a, "usual"_a, "holdout"_a, "seed"_a, "identifiers"_a,
           "text"_a, "records"_a, "calls"_a, "decisions"_a)
      .def_property_readonly("known", [](const Book& book) { return book.known(); })
      .def_property_readonly("calls", [](const Book& book) { return book.log().size(); })
      .def("identifiers", [](const Book& book) { return copy_of(book.identifiers().items); })
      .def("text",
           [](const Book& book) {
             const std::vector<char>& text = book.identifiers().text;
             return Numpy<std::uint8_t>(std::ssize(text),
                                        reinterpret_cast<const std::uint8_t*>(text.data()));
           })
      .def("records", &records_in)
      .def("logged", &logged, "first"_a, "last"_a)
      .def("find", &find_customers, "customers"_a, "spell"_a)
      .def("spell", &spell_rows, "rows"_a)
      .def("cohorts_of", &cohorts_of, "rows"_a)
      .def("held_out", &held_out_arrivals, "roll"_a)
      .def("arrivals", &arrivals_so_far)
      .def("going_on", &going_on, "day"_a)
      .def(
          "usual_pairs",
          [](const Book& book, std::size_t place) {
            const LiveCohort& cohort = book.cohorts().at(place);
            std::vector<Index> pairs;
            for (const Index state : Range{0, cohort.model().states()}) {
              if (!cohort.model().pairs(state).empty()) pairs.push_back(cohort.usual_pair(state));
            }
            return to_numpy(std::move(pairs));
          },
          "cohort"_a)
      .def("usual_spends", &usual_spends, "cohort"_a, "states"_a, "run"_a)
      .def("usual_value", &usual_value, "cohort"_a, "run"_a)
      .def(
          "enter",
          [](Book& book, const Roll& roll, Choices& choices, double spent, double last_billed,
             double last_spent) {
            choices.entry.call.spent = spent;
            book.enter(roll, std::move(choices.entry), last_billed, last_spent);
          },
          "roll"_a, "choices"_a, "spent"_a, "last_billed"_a, "last_spent"_a);

  py::class_<Call>(module, "Call")
      .def(py::init(&make_call), py::keep_alive<1, 2>(), py::keep_alive<1, 3>(), "book"_a, "roll"_a,
           "cohorts"_a, "states"_a, "restrictions"_a, "forbidden"_a, "grants"_a, "day"_a, "stage"_a)
      .def_readonly("days_away", &Call::days_away)
      .def("returns",
           [](const Call& call) {
             return py::make_tuple(column(call.returns, &Return::day),
                                   column(call.returns, &Return::count));
           })
      .def("present", [](const Call& call) { return copy_of(present_in(call)); })
      .def("absent", &absent_customers, "absences"_a, "first_day"_a, "stretch"_a, "belief"_a,
           "run"_a)
      .def("options", [](const Call& call) { return copy_of(options_of(call)); })
      .def("choose_within", &choose_within, "chance"_a, "worth"_a, "use"_a, "least"_a, "most"_a,
           "explored"_a, "stage"_a, "run"_a)
      .def("read_curves", &read_curves, "strategy"_a, "run"_a)
      .def("correct", &correct_paces, "absences"_a, "first_day"_a, "stretch"_a, "belief"_a,
           "awaited"_a, "returns"_a, "loyalty"_a, "funds"_a, "limits"_a, "run"_a)
      .def("choose", &choose_actions, "strategy"_a, "paces"_a, "room"_a, "cohort_room"_a,
           "explore"_a, "stage"_a, "run"_a);
}

}  // namespace bmdp::bindings
