package main

import (
	"io"

	"github.com/spf13/cobra"

	"mcxbench/bench/cmd/mcxbench/internal/manpage"
)

// manualCommand is for the packages, and for those who install without one.
func manualCommand() *cobra.Command {
	return &cobra.Command{
		Use:    "manual",
		Short:  "Print the manual page, in roff",
		Args:   cobra.NoArgs,
		Hidden: true,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := io.WriteString(cmd.OutOrStdout(), manpage.Render(cmd.Root(), manualDescription, manualSections))
			return benchFailed(err)
		},
	}
}

const manualDescription = `mcxbench drives a cell emulator, a GNSS simulator, and a handset's AT port and
PTT button, while its own MCX server plays the network's side of each case.
A bench file describes the equipment. Without one, cases run on a virtual bench:

  mcxbench run 5.9`

// manualSections say what no command's help does.
var manualSections = []manpage.Section{
	{Title: "EXIT STATUS", Items: []manpage.Item{
		{Term: "0", Text: "All passed, or the command did its job."},
		{Term: "1", Text: "The handset failed a check."},
		{Term: "2", Text: "The command line, the bench file or a case file is wrong."},
		{Term: "3", Text: "A case was inconclusive, or all were skipped."},
		{Term: "4", Text: "The bench failed, or is busy."},
		{Term: "130", Text: "Interrupted."},
	}},
	{Title: "ENVIRONMENT", Items: []manpage.Item{
		{Term: "MCXBENCH_LOCK_DIR", Text: "The folder for the locks on instruments, lines and ports."},
	}},
	{Title: "FILES", Items: []manpage.Item{
		{Term: "/usr/share/doc/mcxbench/README.md", Text: "The start of the full manual."},
		{Term: "/usr/share/doc/mcxbench/configs", Text: "Example bench files and cases."},
		{Term: "/usr/lib/udev/rules.d/60-mcxbench.rules", Text: "Gives serial ports to the group dialout, and GPIO chips to the group gpio."},
	}},
}
