import pytest

from sanray.errors import InputError, SanrayWarning
from sanray.readers import load
from tests.readers.plans import EXPECTED, ROWS, as_csv, content, links, values


@pytest.mark.parametrize(
    "header",
    [
        "Task ID|Task Name|Depends On|Optimistic|Most Likely|Pessimistic",
        "Activity|Description|Immediate Predecessor(s)|O|M|P",
        "Code|Activity|Preceded by|Min|Likely|Max",
        "activityId|taskName|dependsOn|optimisticTime|mostLikelyTime|pessimisticTime",
        "#|Task|Pred.|a|m|b",
        "ID|Name|Predecessors|to|tm|tp",
        "ID|Name|Predecessors|Best case (O)|Most likely (M)|Worst case (W)",
        "ID|Name|Predecessors|Duration (min)|Duration (likely)|Duration (max)",
        "ID|Name|Predecessors|Optimistic Dur.|Expected Dur.|Pessimistic Dur.",
        "ID|Name|Predecessors|Minimum Duration|Duration|Maximum Duration",
        "ID|Name|Predecessors|min_days|likely_days|max_days",
        "Código|Nombre de la tarea|Predecesoras|Tiempo optimista|Tiempo más probable|Tiempo pesimista",
        "Atividade|Descrição|Predecessoras|Otimista|Mais provável|Pessimista",
        "Tâche|Libellé|Antécédents|Durée optimiste|Durée la plus probable|Durée pessimiste",
        "Nr.|Vorgang|Vorgänger|Optimistische Dauer|Wahrscheinlichste Dauer|Pessimistische Dauer",
    ],
)
def test_spellings(read, header):
    network = read(as_csv([header.split("|"), *ROWS]))
    assert content(network) == EXPECTED
    assert network.activities[0].name == ROWS[0][1]


def test_only_unusual_headers_are_told(read, notes):
    read(as_csv())
    assert not notes.messages
    read("Task,Dauer,Owner,Depends On\na,1,Ann,\n")
    assert notes.messages == [
        "plan.csv: read 'Task' as id, 'Dauer' as duration, 'Depends On' as predecessors. Not used: 'Owner'."
    ]


@pytest.mark.parametrize(
    "columns",
    [
        {"id": "what", "duration": "LONG", "predecessors": "Wait"},
        {"What": "id", "Long": "duration", "Wait": "predecessors"},
    ],
)
def test_columns_name_any_header(read, columns):
    network = read("My plan\nWhat;Long;Wait\na;1;\nb;2;a\n", columns=columns)
    assert (values(network), links(network)) == ({"a": 1, "b": 2}, {"b": ["a"]})


def test_columns_overrule_and_switch_off(read):
    network = read("id,duration,Crashed,Shift\na,5,3,2\n", columns={"duration": "Crashed", "shift": None})
    assert content(network) == {"a": ("constant", {"value": 3}, [])}
    assert len(read("id,duration,Owner\na,1,Ann\nb,2,Bo", columns={"predecessors": None})) == 2


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("id,duration,Waits for\na,1,\nb,2,a", {}, "no column gives the predecessors"),
        ("id,How long,predecessors\na,1,", {}, "columns.duration=HEADER"),
        ("id,duration,from\na,1,1\nb,2,2", {}, "no column gives the predecessors"),
        ("a,1,\nb,2,a", {}, "no header names the columns"),
        ("id,duration\n", {}, "no activities below the header"),
        ("id,Estimated hours,Days,predecessors\na,8,3,", {}, "could each be the duration"),
        ("id,duration,Duration,predecessors\na,8,3,", {}, "Rename or remove one"),
        ("id,duration,from,to,predecessors\na,1,1,2,\nb,1,2,3,a", {}, "columns.from=null"),
        ("id,duration,strech\na,1,2", {}, "is this 'stretch', misspelt"),
        ("id,Length\na,1", {"columns": {"duration": "Lenght"}}, "Did you mean 'Length'"),
        ("id,Length\na,1", {"columns": {"duraton": "Length"}}, "Did you mean 'duration'"),
        ("id,duration\na,1", {"sheet": "Plan"}, "has no sheets"),
    ],
)
def test_refusals(refusal, text, options, message):
    assert message in refusal(text, **options)


def test_a_key_misspelt_in_one_record_is_not_dropped():
    rows = [{"id": "a", "duration": 1}, {"id": "b", "duration": 1, "predecessors": "a"}]
    with pytest.raises(InputError, match="'predecessors', misspelt"):
        load([*rows, {"id": "c", "duration": 1, "predecessrs": "b"}])
    assert links(load([*rows, {"ID": "c", "Duration": 1, "after": "b"}])) == {"b": ["a"], "c": ["b"]}


def test_the_id_is_the_column_that_links_refer_to(read):
    assert links(read("No.,Activity,Duration,Predecessors\n1,A,1,\n2,B,1,A\n3,C,1,BSS+1")) == {
        "B": ["A"],
        "C": ["BSS+1"],
    }
    assert links(read("Unique ID,ID,Duration,Predecessors\n2,1,1,\n1,2,1,1")) == {"2": ["1"]}


def test_costs_and_dates_are_not_durations_or_nodes(read):
    network = read(
        "id,Min ($),Max ($),Value,From,To,Task Mode,duration,predecessors\na,1,9,7,1/2/26,3/2/26,Auto,2,\n"
        "b,1,9,7,3/2/26,4/2/26,Auto,3,a"
    )
    assert (values(network), links(network)) == ({"a": 2, "b": 3}, {"b": ["a"]})
    network = read("id,Cost,,,Time,,,predecessors\n,Min,Likely,Max,Min,Likely,Max,\na,10,20,30,1,2,3,")
    assert network.activities[0].parameters == {"low": 1, "mode": 2, "high": 3}


def test_parameters_named_like_headers_are_no_second_header(read):
    network = read("id,predecessors,mean,sd\na,,mu,sigma\nb,a,1,2")
    assert network.activities[0].parameters == {"mean": "mu", "sd": "sigma"}


def test_a_second_table_does_not_replace_the_first(refusal):
    assert "row 4" in refusal("id,duration,predecessors\na,1,\n\nID,Name,Duration,Predecessors\nb,B,2,\n")


@pytest.mark.parametrize("text", ["i,j,duration\n1,2,4\n2,3,5", "Activity,Time\n1-2,4\n2-3,5"])
def test_arcs_without_ids(read, text):
    assert [(a.id, a.arc) for a in read(text).activities] == [("1-2", ("1", "2")), ("2-3", ("2", "3"))]


@pytest.mark.parametrize(
    "text",
    [
        "id,predecessors,duration\n1,,1\n2,,1\n3,1,2,5",
        "id,predecessors,duration,notes\n1,,1,\n2,,1,\n3,1,2,5,",
        "id,duration,predecessors\n1,1,\n5,1,\n3,2,5,1",
        "id,duration,predecessors\n1,1,\n5,1,\n3,2,5,",
    ],
)
def test_an_unquoted_comma_does_not_shift_cells(refusal, text):
    assert "row 4: the row has" in refusal(text)


def test_unquoted_predecessors_at_the_end_of_a_row(read):
    assert links(read("id,duration,predecessors\na,1\nb,1\nc,1,a,b")) == {"c": ["a", "b"]}
    with pytest.warns(SanrayWarning, match="'notes' is not used, but holds ids: 'b'"):
        read("id,duration,predecessors,notes\na,1\nb,1\nc,1,a,b")


@pytest.mark.parametrize("text", ['id,name,duration\na,"Pipe,3\nb,Valve,4', 'id,name,duration\na,"Pipe,3\nb,Pipe 5",4'])
def test_a_stray_quotation_mark_swallows_no_rows(refusal, text):
    assert "row 2: a quotation mark" in refusal(text)
