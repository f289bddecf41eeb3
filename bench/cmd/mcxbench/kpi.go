package main

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"mcxbench/bench"
	"mcxbench/bench/internal/kpireport"
	"mcxbench/bench/internal/report"
	"mcxbench/bench/kpi"
	"mcxbench/bench/record"
	"mcxbench/bench/virtual"
	"mcxbench/scenarios"
)

// kpiRun is one use of the command kpi.
type kpiRun struct {
	plan           kpi.Plan
	benchFile, dir string
	verbose        bool
	virtual        virtual.Options

	tally  kpi.Tally
	folder *kpireport.Folder
	screen *screen
	shown  time.Time // when the count was last
}

func kpiCommand() *cobra.Command {
	var k kpiRun
	cmd := &cobra.Command{
		Use:   "kpi --presses N",
		Short: "Press PTT again and again, and measure how fast the handset gets the floor",
		Long: `Press PTT again and again, and measure how fast and how reliably the handset gets
the floor. It writes presses.csv, kpi.json and report.html, and judges the limit
under [kpi] in the bench file. Without --bench it runs on a virtual bench.

Exit code: 0 pass, 1 the limit was missed or the handset left service, 2 wrong
command line or file, 3 inconclusive, 4 the bench failed, 130 interrupted.`,
		Example: "  mcxbench kpi --presses 60 --fault key-delay=120ms\n  mcxbench kpi --presses 1000 --from idle --bench lab.toml",
		Args:    cobra.NoArgs,
		RunE:    k.run,
	}
	flags := cmd.Flags()
	flags.StringVar(&k.benchFile, "bench", "", "the bench `FILE`")
	flags.StringVar(&k.dir, "out", "", "the `DIR` for the results (default: a new dated folder under "+runsFolder+")")
	flags.IntVar(&k.plan.Presses, "presses", 0, "press `N` times")
	cobra.CheckErr(cmd.MarkFlagRequired("presses"))
	flags.Func("from", "the `STATE` that each press finds: call, a standing one (the default), or idle", func(state string) error {
		if k.plan.FromIdle = state == "idle"; !k.plan.FromIdle && state != "call" {
			return errors.New("want call or idle")
		}
		return nil
	})
	flags.DurationVar(&k.plan.Hold, "hold", 500*time.Millisecond, "how long the button stays down after the grant, ±25%")
	flags.DurationVar(&k.plan.Gap, "gap", 500*time.Millisecond, "the pause before the next press, ±25%")
	flags.Uint64Var(&k.plan.Seed, "seed", 1, "the number `N` from which those variations are drawn")
	flags.DurationVar(&k.plan.Timeout, "timeout", 5*time.Second, "how long a press may go without the floor before it is missed")
	flags.StringVar(&k.plan.Route, "route", "", "move along the route in `FILE`: GPX, KML, KMZ, GeoJSON, NMEA, or a location test's .toml")
	flags.Float64Var(&k.plan.Speed, "speed", 0, "drive that route at `KMH`, not at its recorded times")
	flags.BoolVarP(&k.verbose, "verbose", "v", false, "also show each message and instrument command")
	for _, name := range virtualFlags(cmd, &k.virtual) {
		cmd.MarkFlagsMutuallyExclusive("bench", name)
	}
	return cmd
}

func (k *kpiRun) run(cmd *cobra.Command, _ []string) error {
	if err := errors.Join(k.plan.Validate(), k.virtual.Validate()); err != nil {
		return err
	}
	if cmd.Flags().Changed("bench") {
		b, err := loadBench(cmd, k.benchFile)
		if err != nil {
			return err
		}
		return k.runOn(cmd, b)
	}
	rig, err := virtual.Start(k.virtual)
	if err != nil {
		return benchFailed(err)
	}
	defer func() { _ = rig.Close() }() // the run has ended, and nothing of it is kept
	return k.runOn(cmd, rig.Bench)
}

func (k *kpiRun) runOn(cmd *cobra.Command, b *bench.Bench) (err error) {
	c, err := scenarios.KPI(k.plan, b.Settings, &k.tally, k.pressed)
	if err != nil {
		return err
	}
	release, err := b.Claim()
	if err != nil {
		return benchFailed(err)
	}
	defer func() {
		if failed := release(); failed != nil {
			err = benchFailed(failed)
		}
	}()
	if k.dir == "" {
		if k.dir, err = report.NewDated(runsFolder, time.Now()); err != nil {
			return benchFailed(err)
		}
		defer func() { _ = os.Remove(k.dir) }() // only if the run never began, and left it empty
	}
	if k.folder, err = kpireport.Create(k.dir); errors.Is(err, report.ErrTaken) {
		return fmt.Errorf("%w; give --out another folder", err)
	} else if err != nil {
		return benchFailed(err)
	}

	out := cmd.OutOrStdout()
	k.screen, k.shown = newScreen(out, []bench.Case{c}, k.verbose), time.Now()
	result := b.Run(cmd.Context(), c, func(e record.Event) error {
		k.screen.show(c.ID, e)
		return k.folder.Record.Write(e)
	})
	summary := kpireport.Summarise(k.plan, b.Settings.KPI, &k.tally, result)
	err = k.folder.Close(summary)
	fmt.Fprintln(out)
	summary.Print(out)
	fmt.Fprintf(out, "\n%s  %s\nResults are in %s\n", strings.ToUpper(string(summary.Verdict)), printable(summary.Outcome()), k.dir)
	if err != nil {
		return benchFailed(err)
	}
	return exit{code: summary.Verdict.ExitCode()}
}

// countEvery is how often the count is shown. A press with something wrong is shown at once.
const countEvery = 5 * time.Second

func (k *kpiRun) pressed(p kpi.Press) error {
	show := func(format string, args ...any) {
		k.screen.show("kpi", record.Event{Time: time.Now(), Kind: record.Noted, Text: fmt.Sprintf(format, args...)})
	}
	if len(p.Notes) > 0 {
		show("press %d: %s", p.Number, strings.Join(p.Notes, "; "))
	}
	if time.Since(k.shown) >= countEvery {
		k.shown = time.Now()
		show("%d of %d presses, %d missed", p.Number, k.plan.Presses, k.tally.Presses()-k.tally.Granted())
	}
	return k.folder.Add(p)
}
