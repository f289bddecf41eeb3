package main

import (
	"errors"
	"fmt"
	"net/netip"

	"github.com/spf13/cobra"

	"mcxbench/bench"
	"mcxbench/bench/internal/report"
	"mcxbench/bench/record"
	"mcxbench/bench/settings"
	"mcxbench/scenarios"
)

func serveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "serve --bench FILE",
		Short: "Run an MCX server with no script, for bringing a handset up",
		Long: `Run an MCX server with no script until it is stopped. A handset can register,
affiliate, call a group and get the floor, and each of its messages is shown with
what a case would object to. The cell and the GNSS signal are turned on if the
bench has them; the handset is left for you to work.`,
		Args: cobra.NoArgs,
	}
	path := benchFlag(cmd)
	dir := cmd.Flags().String("out", "", "keep the record and the captures in the new folder `DIR`")
	verbose := cmd.Flags().BoolP("verbose", "v", false, "also show what the server sends, and instrument commands")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		b, err := loadBench(cmd, *path)
		if err != nil {
			return err
		}
		// The links to the handset stay closed, so that `mcxbench at` and `mcxbench ptt` can work it meanwhile.
		none := settings.Default()
		if _, err := hold(cmd, b.Settings); err != nil {
			return benchFailed(err)
		}
		b.Settings.UE, b.Settings.PTT = none.UE, none.PTT
		return benchFailed(serve(cmd, b, *dir, *verbose))
	}
	return cmd
}

func serve(cmd *cobra.Command, b *bench.Bench, dir string, verbose bool) (err error) {
	release, err := b.Claim()
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, release()) }()
	keep := func(record.Event) error { return nil }
	if dir != "" {
		files, made := report.NewCaseFiles(dir)
		if made != nil {
			return made
		}
		defer func() { err = errors.Join(err, files.Close()) }()
		keep = files.Write
	}
	out := newBatchWriter(cmd.OutOrStdout())
	defer out.flush()
	c, screen, mcx := scenarios.Serve(), newScreen(out, nil, verbose), b.Settings.MCX
	result := b.Run(cmd.Context(), c, func(e record.Event) error {
		if e.Kind == record.StepBegan && e.Step != record.Preamble {
			fmt.Fprintf(out, "Serving SIP on %v (UDP and TCP), HTTPS on %s, proxy %s. Stop with Ctrl-C.\n",
				netip.AddrPortFrom(mcx.Address, mcx.SIPPort), mcx.Endpoints().Origin(), mcx.Endpoints().Proxy())
		} else if e.Kind != record.StepBegan && e.Kind != record.CaseBegan {
			screen.show("", e)
		}
		return keep(e)
	})
	if result.Verdict == record.Error {
		return errors.New(result.Reason)
	}
	return nil
}
