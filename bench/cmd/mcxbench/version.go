package main

import (
	"fmt"
	"runtime"

	"github.com/spf13/cobra"

	"mcxbench/bench/internal/version"
)

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print the commit that this program was built from",
		Args:  cobra.NoArgs,
		Run: func(cmd *cobra.Command, _ []string) {
			fmt.Fprintf(cmd.OutOrStdout(), "mcxbench %s (%s, %s/%s)\n", version.String(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
			if version.String() == version.Unknown {
				fmt.Fprintln(cmd.ErrOrStderr(), "This build did not record its commit, so its results cannot name it. In a git clone, run:\n"+
					"  go install -buildvcs=true ./bench/cmd/mcxbench")
			}
		},
	}
}
