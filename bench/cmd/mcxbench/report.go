package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"mcxbench/bench/internal/report"
	"mcxbench/bench/record"
)

func reportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "report DIR...",
		Short: "Rebuild a run's reports from its records, or merge several runs",
		Long: `Rebuild a run's result.json, junit.xml and report.html from its records, however
it ended. With --out, merge runs into a new folder; their own are left as they are.
Where several hold one case, a fail in any of them stands.

The exit code is the verdict's, as for run.`,
		Example: "  mcxbench report runs/2026-03-01T220000\n  mcxbench report part-* --out merged",
		Args: func(_ *cobra.Command, dirs []string) error {
			if len(dirs) == 0 {
				return errors.New("name the folder of a run, or several to merge")
			}
			return nil
		},
	}
	out := cmd.Flags().String("out", "", "the `DIR` for the merged report")
	cmd.RunE = func(cmd *cobra.Command, dirs []string) error {
		if *out == "" && len(dirs) > 1 {
			return errors.New("say with --out where the merged report is to go")
		} else if *out == "" {
			*out = dirs[0]
		}
		result, err := rebuild(cmd, dirs, *out)
		if err != nil {
			return err
		}
		s := newScreen(cmd.OutOrStdout(), nil, false)
		for _, c := range result.Cases {
			s.idWidth = max(s.idWidth, len(c.ID))
		}
		s.sumUp(result, *out)
		return exit{code: result.Verdict().ExitCode()}
	}
	return cmd
}

func rebuild(cmd *cobra.Command, dirs []string, out string) (result record.Result, err error) {
	held, err := report.Hold(out)
	if err != nil {
		return result, benchFailed(err)
	}
	defer func() { err = errors.Join(err, benchFailed(held.Discard())) }()
	runs, err := loadRuns(cmd, dirs)
	if err != nil {
		return result, err
	}
	run := runs[0]
	if len(runs) > 1 || !sameFolder(run.Dir, out) {
		if err := report.ClaimMerged(out); err != nil {
			return result, fmt.Errorf("%w; give --out another folder", err)
		}
		if run, err = report.Merge(out, runs...); err != nil {
			return result, err
		}
	}
	result = run.Result()
	return result, benchFailed(report.Finish(out, result))
}

func sameFolder(a, b string) bool {
	one, err1 := os.Stat(a)
	other, err2 := os.Stat(b)
	return err1 == nil && err2 == nil && os.SameFile(one, other)
}

func loadRuns(cmd *cobra.Command, dirs []string) (runs []*report.Run, _ error) {
	var mistakes []error
	for _, dir := range dirs {
		if info, err := os.Stat(dir); err == nil && !info.IsDir() {
			mistakes = append(mistakes, fmt.Errorf("%s is a file; name the run's folder", dir))
			continue
		}
		run, err := report.Load(dir)
		if mistakes = append(mistakes, err); err != nil {
			continue
		}
		for _, warning := range run.Warnings {
			fmt.Fprintln(cmd.ErrOrStderr(), "mcxbench: warning:", printable(warning))
		}
		runs = append(runs, run)
	}
	return runs, errors.Join(append(mistakes, cmd.Context().Err())...)
}

func compareCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "compare OLD NEW",
		Short: "Show what changed between two runs, such as of two firmware builds",
		Long: `Show what changed between two runs' folders, by case and test purpose.

Exit code: 1 if a case or a purpose that passed now fails or is inconclusive;
3 if NEW could not test a case that OLD did, or they have none in common;
2 if a folder cannot be read; otherwise 0.`,
		Args: func(_ *cobra.Command, dirs []string) error {
			if len(dirs) != 2 {
				return errors.New("name the folders of two runs, the older first")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, dirs []string) error {
			runs, err := loadRuns(cmd, dirs)
			if err != nil {
				return err
			}
			out, results := cmd.OutOrStdout(), []record.Result{runs[0].Result(), runs[1].Result()}
			for i, name := range []string{"Old", "New"} {
				handsets := report.Handsets(results[i])
				if len(handsets) == 0 {
					handsets = []string{"a handset that gave no identity"}
				}
				fmt.Fprintf(out, "%s: %s (%s)\n", name, strings.Join(handsets, "; "), printable(dirs[i]))
			}
			return exit{code: showChanges(out, report.Compare(results[0], results[1]))}
		},
	}
}

// showChanges prints the gravest first, and returns the exit code.
func showChanges(out io.Writer, changes []report.Change) int {
	by := map[report.Trend][]report.Change{}
	for _, c := range changes {
		by[c.Trend] = append(by[c.Trend], c)
	}
	var tally []string
	for _, trend := range []report.Trend{report.Regressed, report.Untested, report.Changed, report.Improved, report.OnlyNew, report.OnlyOld, report.Same} {
		if len(by[trend]) == 0 {
			continue
		}
		if tally = append(tally, fmt.Sprint(len(by[trend]), " ", trend)); trend != report.Same {
			fmt.Fprintln(out)
		}
		for _, c := range by[trend] {
			switch trend {
			case report.Same:
			case report.OnlyNew, report.OnlyOld:
				fmt.Fprintf(out, "%s  %s  %s  %s\n", c.ID, trend, printable(string(c.Old+c.New)), c.Title)
			default:
				fmt.Fprintf(out, "%s  %s  %s  %s\n", c.ID, strings.ToUpper(string(trend)), printable(string(c.Old+" -> "+c.New)), c.Title)
			}
			for _, detail := range c.Details {
				fmt.Fprintln(out, "  "+detail)
			}
		}
	}
	apart := len(by[report.OnlyNew])+len(by[report.OnlyOld]) == len(changes)
	if apart {
		tally = append(tally, "no case in common")
	}
	fmt.Fprintf(out, "\n%s.\n", strings.Join(tally, ", "))
	switch {
	case len(by[report.Regressed]) > 0:
		return exitFailed
	case len(by[report.Untested]) > 0, apart:
		return record.Inconclusive.ExitCode()
	}
	return 0
}
