package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"mcxbench/bench"
	"mcxbench/bench/internal/report"
	"mcxbench/bench/record"
	"mcxbench/bench/settings"
	"mcxbench/bench/virtual"
	"mcxbench/mcx/keystore"
)

// runsFolder holds the dated folders of runs without --out.
const runsFolder = "runs"

type runner struct {
	bench.Campaign
	benchFiles []string
	shard      string
	verbose    bool
	virtual    virtual.Options
}

func runCommand() *cobra.Command {
	var r runner
	cmd := &cobra.Command{
		Use:   "run CASE...",
		Short: "Run cases: ids, a clause such as 6.1, all, or a case file",
		Long: `Run cases: ids, a clause such as 6.1, all, or a location test of your own in a
.toml file. Without --bench they run side by side, each on a virtual bench.

Exit code: 0 pass, 1 fail, 2 wrong command line, bench file or case file,
3 inconclusive or nothing ran, 4 the bench failed, 130 interrupted.`,
		Example: "  mcxbench run 5.9 5.10 6.1.1.21\n  mcxbench run 5.9 --fault publish-early\n  mcxbench run all --bench lab.toml\n  mcxbench run configs/cases/depot.toml",
		RunE:    r.run,
	}
	flags := cmd.Flags()
	flags.StringArrayVar(&r.benchFiles, "bench", nil, "the bench `FILE`; several share out the cases")
	flags.StringVar(&r.Dir, "out", "", "the `DIR` for the results (default: a new dated folder under "+runsFolder+")")
	flags.BoolVar(&r.Resume, "resume", false, "go on with the run in --out, or with the latest under "+runsFolder)
	flags.IntVar(&r.Repeat, "repeat", 1, "run each case `N` times, and report how often it passed")
	flags.IntVar(&r.Retries, "retry", 0, "run a case again, up to `N` times, if it ends in error or inconclusive")
	flags.Lookup("retry").NoOptDefVal = "1"
	flags.StringVar(&r.shard, "shard", "", "run only part `I/N` of the cases, such as 2/3")
	flags.BoolVarP(&r.verbose, "verbose", "v", false, "also show each message and instrument command")
	for _, name := range virtualFlags(cmd, &r.virtual) {
		cmd.MarkFlagsMutuallyExclusive("bench", name)
	}
	return cmd
}

// joinRetryCount makes "--retry 5" mean five retries. Since the number is optional, it would be taken for clause 5.
func joinRetryCount(args []string) []string {
	i := slices.Index(args, "--retry")
	if i < 0 || i+1 == len(args) {
		return args
	}
	if _, err := strconv.Atoi(args[i+1]); err != nil {
		return args
	}
	return slices.Concat(args[:i], []string{"--retry=" + args[i+1]}, args[i+2:])
}

func (r *runner) run(cmd *cobra.Command, names []string) error {
	progress := newProgress(cmd.OutOrStdout(), len(r.benchFiles) == 0)
	benches, err := r.prepare(cmd, names, progress)
	if err != nil {
		return err
	}
	if r.Dir == "" {
		if r.Dir, err = report.NewDated(runsFolder, time.Now()); err != nil {
			return benchFailed(err)
		}
		defer func() { _ = os.Remove(r.Dir) }() // only if the run never began, and left it empty
	}
	screen := newScreen(progress, r.Cases, r.verbose)
	r.Planned = progress.plan
	r.Observe = func(caseID string, e record.Event) {
		screen.show(caseID, e)
		progress.observe(caseID, e)
	}

	var result record.Result
	if len(benches) > 0 {
		result, err = r.RunOn(cmd.Context(), benches[0], benches[1:]...)
	} else {
		r.virtual.Keys = keystore.New()
		result, err = r.RunApart(cmd.Context(), r.virtual.String(), r.startVirtual)
	}
	progress.suspend(1)
	switch {
	case errors.Is(err, bench.ErrFolderTaken):
		return fmt.Errorf("%w; give --out another folder, or --resume", err)
	case errors.Is(err, bench.ErrChanged):
		return err
	case result.Format != 0:
		screen.sumUp(result, r.Dir)
	}
	if err != nil {
		return benchFailed(err)
	}
	return exit{code: result.Verdict().ExitCode()}
}

// prepare reads the bench files and chooses the cases. It touches no instrument.
func (r *runner) prepare(cmd *cobra.Command, names []string, progress *progress) (benches []*bench.Bench, err error) {
	if r.Repeat < 1 || r.Retries < 0 {
		return nil, errors.New("--repeat must be 1 or more, and --retry 0 or more")
	}
	if r.Resume && r.Dir == "" {
		if r.Dir = latestRun(); r.Dir == "" {
			return nil, fmt.Errorf("there is no run under %s to resume; name its folder with --out", runsFolder)
		}
	}
	if r.Resume && len(names) == 0 && r.shard == "" {
		if before, err := record.ReadResult(r.Dir); err == nil && before.Plan != nil { // the campaign says what is wrong with it
			for _, c := range before.Cases {
				names = append(names, c.ID)
			}
			if !cmd.Flags().Changed("repeat") {
				r.Repeat = before.Plan.Repeat
			}
		}
	}
	if len(names) == 0 {
		return nil, errors.New("name the cases to run, or say all; `mcxbench list` shows them")
	}
	var first *settings.Settings
	mistakes := []error{r.virtual.Validate()}
	for _, path := range r.benchFiles {
		s, err := settings.Load(path)
		first, mistakes = cmp.Or(first, s), append(mistakes, err)
	}
	r.Cases, err = chooseCases(names, first)
	if err = errors.Join(append(mistakes, err, r.takeShard())...); err != nil {
		return nil, err
	}
	for _, path := range r.benchFiles {
		b, err := loadBench(cmd, path)
		if err != nil {
			return nil, err
		}
		asks := prompter{Operator: b.Operator, progress: progress}
		if len(r.benchFiles) > 1 {
			asks.bench = cmp.Or(b.Settings.Bench.Name, path)
		}
		b.Operator, benches = asks, append(benches, b)
	}
	return benches, nil
}

func latestRun() (dir string) {
	var latest time.Time
	results, _ := filepath.Glob(filepath.Join(runsFolder, "*", record.ResultFile)) // the pattern is well formed
	for _, path := range results {
		if info, err := os.Stat(path); err == nil && !info.ModTime().Before(latest) {
			dir, latest = filepath.Dir(path), info.ModTime()
		}
	}
	return dir
}

// takeShard keeps every Nth case, so that each part gets its share of each family.
func (r *runner) takeShard() error {
	if r.shard == "" {
		return nil
	}
	first, second, _ := strings.Cut(r.shard, "/")
	part, err1 := strconv.Atoi(first)
	parts, err2 := strconv.Atoi(second)
	if err1 != nil || err2 != nil || part < 1 || part > parts {
		return fmt.Errorf("--shard %s: want I/N with I from 1 to N, such as 2/3", r.shard)
	}
	var ours []bench.Case
	for i := part - 1; i < len(r.Cases); i += parts {
		ours = append(ours, r.Cases[i])
	}
	r.Cases = ours
	return nil
}

func (r *runner) startVirtual(c bench.Case) (*bench.Bench, func(), error) {
	rig, err := virtual.Start(r.virtual.For(c))
	if err != nil {
		return nil, nil, err
	}
	return rig.Bench, func() { _ = rig.Close() }, nil // its case has ended, and nothing of it is kept
}
