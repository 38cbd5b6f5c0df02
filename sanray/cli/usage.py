"""The text of `--help`."""

import textwrap

from sanray import conf

_OVERVIEW = """\
Simulate a stochastic activity network: when it finishes, which activities decide that, and how sure the answer is.

Usage: sanray COMMAND [key=value ...]

Commands:
  run       estimate measures, at one point or over a sweep
  check     whether a schedule's own dates come out, and the 14 DCMA checks
  describe  the schedule, paths and complexity of a network, without simulating
  solve     the value of a parameter at which a measure meets a target
  crash     the best trade of cost for time
  report    from a plan or a result folder to a page and a workbook
  status    how far a run has got, or how it ended
  examples  copy the example plans and the job scripts to this folder

Examples:
  sanray run network=plan.csv
  sanray run experiment=wanfu_normal
  sanray run network=j1201_1.sm uncertainty=pert n=1e6 'params.17.stretch=range(0.5,2,0.01)' out=results/j120
  sanray report results/j120

`sanray COMMAND --help` lists a command's keys, and `sanray --version` prints the version.
Exit status: 0 done, 2 bad input, 1 any other failure, 130 or 143 interrupted."""

_NETWORK_KEYS = """\
  network=       a file (CSV, xlsx, YAML, JSON, PSPLIB, Patterson, Primavera XER or XML, Project XML or mpp),
                 a built-in name, or series, parallel or layered
  experiment=    a preset, your own YAML file of these keys, or the run.json of a run to repeat
  uncertainty=   exponential, pert or triangular: turns single durations into distributions; or a table of ranges
  sheet=         which sheet of a workbook
  project=       which project of a Primavera file (all that were exported)
  calendar.NAME= dates for a plain table: start, week (Mon-Fri), hours (8), holidays (a list or a file)
  columns.ROLE=  the header of a column that is not recognised: columns.duration=Est.
  risks=         a risk register (CSV, xlsx, YAML): id, probability, activities, low, mode, high, cost and more
  correlation=   one number for every pair, a table or a matrix; or by the column group: correlation.works=0.3
  overhead=      the cost of each unit of the completion time
  params.NAME=   a parameter of an activity (params.a2.mean=20), or a shared one (params.theta=3)
  sense=         longest (default) or shortest"""

_SAMPLING_KEYS = """\
  n=             replications (100000)
  seed=          a whole number (0)
  sampler=       mc (default), fast, sobol or halton; or importance, for rare tails"""

COMMANDS = {
    "run": f"""\
Estimate measures of a network, at one point or over a sweep. Prints a summary, and writes a Parquet dataset.

Usage: sanray run key=value ...

Examples:
  sanray run network=plan.csv
  sanray run network=plan.csv measures=tail,quantile_gradient times=120 levels=0.8
  sanray run network=fu sampler=mc,sobol n=1e4,1e5
  sanray run network=wanfu_normal 'params.a2.mean=range(10,40,0.5)' measures=criticality out=results/a2
  sanray run experiment=results/a2/run.json n=1e6
  sanray run experiment=wanfu_normal n=1e9 dry_run=true

Keys:
{_NETWORK_KEYS}
  measures=      a list of MEASURE or MEASURE/METHOD (mean,sd,quantile,criticality). Others: tail, density,
                 shortfall, blame, path_criticality, cruciality, schedule_sensitivity, and mean_, tail_, quantile_,
                 criticality_gradient
  times=         where tails and densities are wanted; with a calendar, dates too (2027-06-30)
  costs=         where cost_tail and joint_confidence are wanted
  levels=        where quantiles are wanted (0.5,0.8,0.95)
  wrt=           parameters to differentiate by (*.shift)
  activities=    activities to report on (*)
  milestones=    activities whose own finishes get a mean, sd, quantiles and tails
{_SAMPLING_KEYS}
  tolerance=     stop a point once every standard error is at most this; n is then the cap
  common_random_numbers=
                 whether all points see the same draws (true)
  options.NAME=  cutset, series_reduction, fd_step, scramblings, paths
  points=        a table with one point of a sweep in each row
  cluster=       auto (default), inline, local or existing; also cluster.workers= and cluster.address=
  out=           the result folder (a new one under results/). The same command with the same out resumes a run.
                 It may be s3://BUCKET/NAME, and so may an input file.
  dry_run=true   check everything, print points, rows, disk space and core-hours, and write nothing

Hydra's flags:
  --cfg job           print the composed config, and run nothing
  --config-dir DIR    your own experiments, networks and config groups: GROUP=NAME is DIR/GROUP/NAME.yaml
  --config-name NAME  start from DIR/NAME.yaml

Sweeps: a,b,c or range(start,stop,step) or linspace(start,stop,num) or logspace(start,stop,num) makes a key an axis,
unless the key takes a list. Axes multiply. Put brackets and * in quotes, or the shell will take them.""",
    "check": f"""\
Schedule a plan without simulating: how many of the file's own dates come out, and the 14 DCMA checks.

Usage: sanray check key=value ...

Examples:
  sanray check network=site.xer
  sanray check network=plan.csv calendar.start=2027-03-01 out=results/plan

Keys:
{_NETWORK_KEYS.partition(chr(10) + "  params.")[0]}
  out=           a folder for check.parquet, with a row for each activity""",
    "describe": f"""\
Without simulating: the CPM schedule, the longest paths, approximations, a sample size and measures of complexity.

Usage: sanray describe key=value ...

Examples:
  sanray describe network=plan.csv
  sanray describe network=plan.csv error=0.1 confidence=0.99
  sanray describe network=layered 'network.layers=range(2,20)' out=results/layers

Keys:
{_NETWORK_KEYS}
  error=         the half-width wanted for the mean, for the sample size (1% of the CPM length)
  confidence=    of that half-width (0.95)
  times=         where the approximate tails are wanted; levels= for the quantiles
  out=           a folder for describe.parquet, which joins to a sweep of the same axes on `point`""",
    "solve": f"""\
Find the value of one parameter at which a measure meets a target, with an interval.

Usage: sanray solve measure=... target=... wrt=... key=value ...

Examples:
  sanray solve network=wanfu_normal measure=criticality activities=a2 target=0.7 wrt=a2.mean start=30
  sanray solve network=wanfu_normal measure=quantile levels=0.8 target=60 wrt=a2.mean

Keys:
{_NETWORK_KEYS}
  measure=       one measure, narrowed to one row by activities=, times=, costs= or levels=
  target=        the value that it should have
  wrt=           the parameter to move
  start=         where to start (the parameter's present value)
{_SAMPLING_KEYS}
  out=           a folder for solve.parquet""",
    "crash": f"""\
Decide where to spend: the least cost that meets a target, or the shortest project that a budget can buy.

Usage: sanray crash controls=... key=value ...

Examples:
  sanray crash network=plan.csv controls=controls.csv
  sanray crash network=plan.csv controls=controls.csv measure=quantile levels=0.8 'budget=range(0,100,20)'
  sanray crash network=plan.csv controls=controls.csv measure=tail times=170 target=0.05

Keys:
{_NETWORK_KEYS}
  measure=       mean (default) or cost_mean; or quantile or cost_quantile, with one of levels=
                 With a target, also tail, with one of times=, or criticality, with one of activities=
  controls=      a table with the columns parameter, low, high, start, cost and form (linear or reciprocal)
  budget=        one budget, or a list of them for the curve
  target=        the most that the measure may be: a number, a date, or a list of them
                 With neither a budget nor a target, the measure plus the cost is minimised.
{_SAMPLING_KEYS}
  out=           a folder for crash.parquet""",
    "report": """\
Simulate a plan and write its report: the planned finish and the chance of meeting it, P50, P80, and what drives them.
Or write the report of a result folder.

Usage: sanray report network=PLAN [KEY=VALUE ...]
       sanray report FOLDER [FILE]

Examples:
  sanray report network=examples/plan.csv risks=examples/risks.csv out=results/clinic
  sanray report network=site.xer uncertainty=pert correlation=0.3 out=results/site
  sanray report results/a2
  sanray report results/a2 a2.xlsx

With a plan, it takes the keys of `sanray run --help`, chooses the measures itself, and writes report.html and
report.xlsx into `out`. If the inputs have changed since, the earlier run moves to earlier-1, earlier-2, ... there.
  times=         deadlines of your own, as numbers or dates
  costs=         budgets
  milestones=    the activities whose finishes are shown (those without a duration)
  n=             replications (100000; from 50000 down to 10000 for plans of over 500 activities)

With a folder, FILE ends in .html, .xlsx or .csv. Without it, report.html is written into the folder.""",
    "status": """\
Show the progress, rate and time left of a run that is going, or how it ended: complete, stopped, failed or died.

Usage: sanray status FOLDER

Examples:
  sanray status results/a2
  sanray status s3://bucket/a2

It only reads the folder, so it works from any machine that can see it.""",
    "examples": """\
Copy the files that the manual uses: plans, schedules, a risk register and a notebook to examples/, and the scripts
for clusters to jobs/.

Usage: sanray examples [FOLDER]

Examples:
  sanray examples
  sanray examples tutorial

Both are made in FOLDER, or else in the current folder. A file that is there already is never overwritten.""",
}


def text(command: str | None = None) -> str:
    if command is None:
        return _OVERVIEW
    if command != "run":
        return COMMANDS[command]
    listed = {"Built-in networks": conf.names("network"), "Presets": conf.names("experiment")}
    lists = (textwrap.fill(f"{title}: {', '.join(names)}", 118) for title, names in listed.items())
    return "\n\n".join([COMMANDS[command], *lists])
