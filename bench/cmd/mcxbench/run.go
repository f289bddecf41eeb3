package main

import (
	"errors"
	"fmt"
	"os"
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
	bench, out string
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
	cmd.Flags().StringVar(&r.bench, "bench", "", "the bench `FILE`")
	cmd.Flags().StringVar(&r.out, "out", "", "the `DIR` for the results (default: a new dated folder under "+runsFolder+")")
	cmd.Flags().BoolVarP(&r.verbose, "verbose", "v", false, "also show each message and instrument command")
	for _, name := range virtualFlags(cmd, &r.virtual) {
		cmd.MarkFlagsMutuallyExclusive("bench", name)
	}
	return cmd
}

func (r *runner) run(cmd *cobra.Command, names []string) error {
	if len(names) == 0 {
		return errors.New("name the cases to run, or say all; `mcxbench list` shows them")
	}
	var (
		lab *bench.Bench
		its *settings.Settings
	)
	if cmd.Flags().Changed("bench") { // an empty name is a mistake, and not the virtual bench
		its, _ = settings.Load(r.bench) // loadBench says what is wrong with it, once the cases are known to be right
	}
	cases, err := chooseCases(names, its)
	if err = errors.Join(err, r.virtual.Validate()); err != nil {
		return err
	}
	if cmd.Flags().Changed("bench") {
		if lab, err = loadBench(cmd, r.bench); err != nil {
			return err
		}
	}
	screen := newScreen(cmd.OutOrStdout(), cases, r.verbose)
	campaign := bench.Campaign{Cases: cases, Dir: r.out, Observe: screen.show}
	if r.out == "" {
		if campaign.Dir, err = report.NewDated(runsFolder, time.Now()); err != nil {
			return benchFailed(err)
		}
		defer func() { _ = os.Remove(campaign.Dir) }() // only if the run never began, and left it empty
	}

	var result record.Result
	if lab != nil {
		result, err = campaign.RunOn(cmd.Context(), lab)
	} else {
		r.virtual.Keys = keystore.New()
		result, err = campaign.RunApart(cmd.Context(), r.startVirtual)
	}
	if errors.Is(err, bench.ErrFolderTaken) {
		return fmt.Errorf("%w; give --out another folder", err)
	}
	if len(result.Cases) > 0 {
		screen.sumUp(result, campaign.Dir)
	}
	if err != nil {
		return benchFailed(err)
	}
	return exit{code: result.Verdict().ExitCode()}
}

func (r *runner) startVirtual(c bench.Case) (*bench.Bench, func(), error) {
	rig, err := virtual.Start(r.virtual.For(c))
	if err != nil {
		return nil, nil, err
	}
	return rig.Bench, func() { _ = rig.Close() }, nil // its case has ended, and nothing of it is kept
}
