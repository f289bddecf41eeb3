package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"mcxbench/cell"
	"mcxbench/configs"
	"mcxbench/gnss"
	"mcxbench/instruments/gpio"
	"mcxbench/instruments/ptt"
	"mcxbench/instruments/serialport"
)

func initCommand() *cobra.Command {
	cellDriver, gnssDriver, pttDriver := cell.CMW500, gnss.SMBV100B, ptt.GPIO
	path := "bench.toml"
	cmd := &cobra.Command{
		Use:   "init [FILE]",
		Short: "Write a starting bench file, and list this machine's serial ports and GPIO chips",
		Args:  cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) > 0 {
				path = args[0]
			}
			text, err := startingBench(string(cellDriver), string(gnssDriver), string(pttDriver))
			if err != nil {
				return benchFailed(err)
			}
			// It will hold the USIM's keys.
			f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
			if errors.Is(err, fs.ErrExist) {
				return fmt.Errorf("%s exists, and is left as it is; name another file", path)
			} else if err != nil {
				return err
			}
			_, err = f.WriteString(text)
			if err = errors.Join(err, f.Close()); err != nil {
				return benchFailed(err)
			}
			out := cmd.OutOrStdout()
			listPorts(out)
			fmt.Fprintf(out, "\nWrote %s. Fill in the addresses and the USIM's keys, then run:\n  mcxbench check --bench %[1]s\n", path)
			return nil
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&path, "bench", path, "the `FILE` to write")
	flags.Func("cell", "the cell `DRIVER`: cmw500 (default), amarisoft, scpi or none", setText(&cellDriver))
	flags.Func("gnss", "the GNSS `DRIVER`: smbv100b (default), gsg6, scpi, nmea, adb or none", setText(&gnssDriver))
	flags.Func("ptt", "the PTT `DRIVER`: gpio (default), scpi or none", setText(&pttDriver))
	return cmd
}

func startingBench(cellDriver, gnssDriver, pttDriver string) (string, error) {
	parts := []string{"# A bench for mcxbench. Replace each address that ends in .example.\n" +
		"# A key that is commented out shows its default. See docs/bench-file.md.\n"}
	for _, section := range [][2]string{
		{"cell", cellDriver}, {"gnss", gnssDriver}, {"ptt", pttDriver}, {"ue"}, {"usim"}, {"mcx"}, {"security"}, {"pics"},
	} {
		text, err := configs.Section(section[0], section[1])
		if err != nil {
			return "", err
		}
		parts = append(parts, text)
	}
	return strings.Join(parts, "\n"), nil
}

func listPorts(out io.Writer) {
	list := func(title string, items []string) {
		if len(items) == 0 {
			items = []string{"none found"}
		}
		fmt.Fprintf(out, "%s:\n  %s\n", title, strings.Join(items, "\n  "))
	}
	ports, err := serialport.List()
	if err != nil {
		ports = append(ports, fmt.Sprint("could not be listed: ", err))
	}
	list("Serial ports, for at_port under [ue]", ports)
	var chips []string
	for _, chip := range gpio.Chips() {
		if chip.Err != nil {
			chips = append(chips, fmt.Sprintf("%s: %v", chip.Name, chip.Err))
		} else {
			chips = append(chips, fmt.Sprintf("%s (%s, %d lines)", chip.Name, chip.Label, chip.Lines))
		}
	}
	list("GPIO chips, for chip under [ptt]", chips)
}
