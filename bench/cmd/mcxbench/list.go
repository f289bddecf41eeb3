package main

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"mcxbench/bench"
	"mcxbench/bench/virtual"
	"mcxbench/scenarios"
)

type listedCase struct {
	ID       string          `json:"id"`
	Title    string          `json:"title"`
	Needs    []string        `json:"needs"`
	Purposes []listedPurpose `json:"purposes"`
}

type listedPurpose struct {
	ID     int      `json:"id"`
	Text   string   `json:"text"`
	Faults []string `json:"faults"`
}

func listCommand() *cobra.Command {
	var asJSON, faults, variations bool
	cmd := &cobra.Command{
		Use:   "list [CASE...]",
		Short: "List the cases, or the virtual handset's faults or variations",
		Long:  "List the cases, or the virtual handset's faults or variations. A case file is checked and listed, but not run.",
		RunE: func(cmd *cobra.Command, names []string) error {
			out := cmd.OutOrStdout()
			switch {
			case faults:
				return listQuirks(out, virtual.Faults())
			case variations:
				return listQuirks(out, virtual.Variations())
			case len(names) == 0:
				return listCases(out, scenarios.All(), asJSON, false)
			}
			cases, err := chooseCases(names, nil)
			if err != nil {
				return err
			}
			return listCases(out, cases, asJSON, true)
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "give the cases as JSON, with their purposes and faults")
	cmd.Flags().BoolVar(&faults, "faults", false, "list the faults")
	cmd.Flags().BoolVar(&variations, "variations", false, "list the variations")
	cmd.MarkFlagsMutuallyExclusive("json", "faults", "variations")
	return cmd
}

func listCases(out io.Writer, cases []bench.Case, asJSON, withPurposes bool) error {
	if asJSON {
		var listed []listedCase
		for _, c := range cases {
			entry := listedCase{ID: c.ID, Title: c.Title, Needs: c.Needs.Names()}
			for i, p := range c.Purposes {
				entry.Purposes = append(entry.Purposes, listedPurpose{ID: i + 1, Text: p.Text, Faults: append([]string{}, p.Catches...)})
			}
			listed = append(listed, entry)
		}
		encoder := json.NewEncoder(out)
		encoder.SetIndent("", "  ")
		return benchFailed(encoder.Encode(listed))
	}
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for _, c := range cases {
		needs := ""
		if c.Needs != 0 {
			needs = fmt.Sprintf(" (needs %s)", strings.Join(c.Needs.Names(), ", "))
		}
		fmt.Fprintf(table, "%s\t%s%s\n", c.ID, c.Title, needs)
		if !withPurposes {
			continue
		}
		for i, p := range c.Purposes {
			faults := ""
			if len(p.Catches) > 0 { // those of a case file name none
				faults = "; fails with " + strings.Join(p.Catches, ", ")
			}
			fmt.Fprintf(table, "\t  %d. %s%s\n", i+1, p.Text, faults)
		}
	}
	return benchFailed(table.Flush())
}

func listQuirks(out io.Writer, quirks []virtual.Quirk) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for _, q := range quirks {
		fmt.Fprintf(table, "%s\t%s\n", q.Name, q.Description)
	}
	return benchFailed(table.Flush())
}
