package main

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"mcxbench/atcmd"
	"mcxbench/bench/settings"
	"mcxbench/cell"
	"mcxbench/gnss"
	"mcxbench/instruments"
	"mcxbench/instruments/ptt"
)

// instrumentCommand is the command for one section, with the two verbs that all have.
func instrumentCommand(section, what, off, done string) (cmd *cobra.Command, path *string) {
	cmd = &cobra.Command{
		Use: section, Short: "Work " + what + " by hand", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return fmt.Errorf("say what to do with %s\n%s", what, cmd.UsageString())
		},
	}
	path = cmd.PersistentFlags().String("bench", "", "the bench `FILE`")
	cobra.CheckErr(cmd.MarkPersistentFlagRequired("bench"))
	cmd.AddCommand(&cobra.Command{
		Use: off, Short: "Make it safe, and say what it is", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return byHand(cmd, *path, section, func(_ *settings.Settings, equipment instrument) error {
				identity, err := equipment.Identity(cmd.Context())
				if err = errors.Join(err, equipment.Halt(cmd.Context())); err == nil {
					fmt.Fprintf(cmd.OutOrStdout(), "%s: %s\n", printable(identity), done)
				}
				return err
			})
		},
	})
	return cmd, path
}

func cellCommand() *cobra.Command {
	parent, path := instrumentCommand("cell", "the cell emulator", "off", "RF is off")
	on := &cobra.Command{Use: "on", Short: "Keep a cell on the air until stopped, and show the handset's state", Args: cobra.NoArgs}
	number := on.Flags().Int("cell", 1, "the cell's `NUMBER`: 1, 2 or 4")
	duration := on.Flags().Duration("for", 0, "turn it off after this `TIME`")
	on.RunE = func(cmd *cobra.Command, _ []string) error {
		if *number != 1 && *number != 2 && *number != 4 {
			return fmt.Errorf("--cell %d: the cells are 1, 2 and 4", *number)
		}
		ctx, out := cmd.Context(), cmd.OutOrStdout()
		return byHand(cmd, *path, "cell", func(s *settings.Settings, e *cell.Emulator) error {
			c := s.Cell.Cell(*number)
			if err := e.SwitchOn(ctx, c); err != nil {
				return err
			}
			fmt.Fprintf(out, "Cell %d is on: PLMN %v, TAC %d, %g dBm. Ctrl-C turns it off.\n", c.Number, c.PLMN, c.TAC, c.PowerDBm)
			last := ""
			return every(ctx, *duration, func() error {
				state, err := e.State(ctx)
				if err != nil {
					return err
				}
				addresses, err := e.UEAddresses(ctx)
				if now := strings.TrimSuffix(fmt.Sprintf("The handset is %v %v", state, addresses), " []"); err == nil && now != last {
					fmt.Fprintln(out, now)
					last = now
				}
				return err
			})
		})
	}
	parent.AddCommand(on)
	return parent
}

func gnssCommand() *cobra.Command {
	parent, path := instrumentCommand("gnss", "the GNSS simulator", "off", "the signal is off")
	on := &cobra.Command{
		Use:   "on [PLACE...]",
		Short: "Stand at a place until stopped, or go from each to the next",
		Long: `Turn the signal on at the first place, and go on to each of the others. A place is
start, 7 or 8 of Scenario #4, or LATITUDE,LONGITUDE in degrees. Put -- before one
that begins with a minus sign.`,
		Example: "  mcxbench gnss on start 7 8 --bench lab.toml",
	}
	duration := on.Flags().Duration("for", 0, "turn it off after this `TIME` at the last place")
	stay := on.Flags().Duration("stay", 0, "the `TIME` at each earlier place (default: fix_time)")
	on.RunE = func(cmd *cobra.Command, names []string) error {
		if _, err := places(gnss.DefaultScenario4(), names); err != nil {
			return err
		}
		return byHand(cmd, *path, "gnss", func(s *settings.Settings, sim *gnss.Simulator) error {
			route, _ := places(s.GNSS.Scenario4, names) // they were read above
			if *stay <= 0 {
				*stay = max(s.GNSS.FixTime, time.Millisecond)
			}
			return travel(cmd, sim, route, *stay, *duration)
		})
	}
	parent.AddCommand(on)
	return parent
}

func travel(cmd *cobra.Command, sim *gnss.Simulator, route []gnss.Position, stay, last time.Duration) error {
	ctx, out := cmd.Context(), cmd.OutOrStdout()
	if err := sim.Start(ctx, route[0]); err != nil {
		return err
	}
	fmt.Fprintf(out, "The signal is on, at %v. Ctrl-C turns it off.\n", route[0])
	for _, to := range route[1:] {
		if err := errors.Join(every(ctx, stay, sim.Err), ctx.Err()); err != nil {
			return err
		}
		fmt.Fprintf(out, "Moving to %v\n", to)
		if err := sim.MoveTo(ctx, to, gnss.MoveTime); err != nil {
			return err
		}
		if err := every(ctx, gnss.MoveTime, sim.Err); err != nil {
			return err
		}
	}
	return every(ctx, last, sim.Err)
}

func places(s gnss.Scenario4, names []string) (route []gnss.Position, _ error) {
	known := map[string]gnss.Position{"start": s.Start, "7": s.Location7, "8": s.Location8}
	if len(names) == 0 {
		names = []string{"start"}
	}
	for _, name := range names {
		p, ok := known[strings.ToLower(name)]
		if !ok {
			north, east, _ := strings.Cut(name, ",")
			latitude, err1 := strconv.ParseFloat(strings.TrimSpace(north), 64)
			longitude, err2 := strconv.ParseFloat(strings.TrimSpace(east), 64)
			p = gnss.Position{Latitude: latitude, Longitude: longitude, Height: s.Start.Height}
			if err1 != nil || err2 != nil || len(p.Validate()) > 0 {
				return nil, fmt.Errorf("%q is no place: give start, 7, 8, or LATITUDE,LONGITUDE in degrees", name)
			}
		}
		route = append(route, p)
	}
	return route, nil
}

func pttCommand() *cobra.Command {
	parent, path := instrumentCommand("ptt", "the PTT button", "release", "PTT is released")
	press := &cobra.Command{Use: "press", Short: "Press the button, and release it", Args: cobra.NoArgs}
	duration := press.Flags().Duration("for", time.Second, "how long to hold it; 0 is until stopped")
	press.RunE = func(cmd *cobra.Command, _ []string) error {
		if *duration < 0 {
			return errors.New("--for must not be negative")
		}
		return byHand(cmd, *path, "ptt", func(_ *settings.Settings, b *ptt.Button) error {
			pressed, err := b.Press(cmd.Context())
			if err != nil {
				return err
			}
			fmt.Fprintln(cmd.OutOrStdout(), "PTT is pressed")
			_ = every(cmd.Context(), *duration, func() error { return nil }) // it only waits
			released, err := b.Release(context.WithoutCancel(cmd.Context()))
			if err == nil {
				fmt.Fprintf(cmd.OutOrStdout(), "PTT is released, after %.3f s\n", released.Sub(pressed).Seconds())
			}
			return err
		})
	}
	parent.AddCommand(press)
	return parent
}

func atCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "at [COMMAND...] --bench FILE",
		Short:   "Send AT commands to the handset, or with none, ask what it is",
		Example: "  mcxbench at AT+CFUN=1 'AT+CFUN?' --listen 10s --bench lab.toml",
	}
	path := benchFlag(cmd)
	listen := cmd.Flags().Duration("listen", 0, "go on showing unsolicited lines for this `TIME`")
	cmd.RunE = func(cmd *cobra.Command, lines []string) error {
		s, err := loadSettings(cmd, *path)
		if err != nil {
			return err
		}
		if s.UE.Port == "" {
			return fmt.Errorf("%s has no at_port under [ue]", *path)
		}
		for _, line := range lines {
			if err := (atcmd.Command{Text: line}).Validate(); err != nil {
				return err
			}
		}
		release, err := hold(cmd, s, "ue")
		if err != nil {
			return benchFailed(err)
		}
		err = errors.Join(sendAT(cmd, s.UE.Settings, lines, *listen), release(true))
		if errors.As(err, new(*atcmd.RefusedError)) {
			return exit{exitFailed, err}
		}
		return benchFailed(err)
	}
	return cmd
}

func sendAT(cmd *cobra.Command, s atcmd.Settings, lines []string, listen time.Duration) (err error) {
	ctx := cmd.Context()
	show := func(line string) { fmt.Fprintln(cmd.OutOrStdout(), printable(line)) }
	// Options.Unsolicited would also get each line that may be a reply, and so show it twice.
	unasked := func(x instruments.Exchange) {
		if x.Command == "" && x.Reply != "" {
			show("unsolicited: " + x.Reply)
		}
	}
	channel, err := atcmd.Open(ctx, s, instruments.Env{Log: unasked}, atcmd.Options{})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, channel.Close()) }()
	if len(lines) == 0 {
		identity, err := channel.Identity(ctx)
		if err != nil {
			return err
		}
		show(identity)
	}
	for _, line := range lines {
		reply, err := channel.Do(ctx, atcmd.Command{Text: line})
		if err != nil {
			return err
		}
		for _, each := range append(reply, "OK") {
			show(each)
		}
	}
	if listen <= 0 {
		return nil
	}
	return every(ctx, listen, func() error { return nil })
}
