package scenarios_test

import (
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"mcxbench/bench"
	"mcxbench/bench/record"
	"mcxbench/bench/settings"
	"mcxbench/instruments/testenv"
	"mcxbench/scenarios"
)

type indexRow struct {
	purposes int
	steps    []string
}

func readIndex(t *testing.T) map[string]indexRow {
	t.Helper()
	data, err := os.ReadFile(testenv.Shared(t, "spec/cases/index.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	index := map[string]indexRow{}
	for _, line := range strings.Split(strings.TrimSpace(string(data)), "\n")[1:] {
		cells := strings.Split(line, "\t")
		purposes, err := strconv.Atoi(cells[1])
		if err != nil {
			t.Fatal(err)
		}
		index[cells[0]] = indexRow{purposes, strings.Fields(cells[2])}
	}
	return index
}

// verdictSteps lists the steps of a case that carry a verdict. Those of a parallel table go by their own numbers.
func verdictSteps(c bench.Case) (ids []string) {
	for _, step := range c.Outline(settings.Default(), record.Skipped, "").Steps {
		if len(step.Purposes) > 0 {
			ids = append(ids, strings.TrimPrefix(step.ID, "parallel-"))
		}
	}
	return ids
}

func TestCasesMatchTheIndex(t *testing.T) {
	index := readIndex(t)
	for id := range index {
		if _, err := scenarios.Select(id); err != nil {
			t.Error(err)
		}
	}
	for _, c := range scenarios.All() {
		if c.OnlyByName {
			continue
		}
		t.Run(c.ID, func(t *testing.T) {
			row, ok := index[c.ID]
			if !ok || len(c.Purposes) != row.purposes {
				t.Errorf("%d purposes, and the index has %d", len(c.Purposes), row.purposes)
			}
			ours := verdictSteps(c)
			var differences, read []string
			for _, id := range slices.Concat(ours, row.steps) {
				if slices.Contains(ours, id) != slices.Contains(row.steps, id) {
					differences = append(differences, id)
				}
			}
			for _, reading := range c.Readings {
				read = append(read, reading.Steps...)
			}
			slices.Sort(differences)
			slices.Sort(read)
			if differences = slices.Compact(differences); !slices.Equal(differences, slices.Compact(read)) {
				t.Errorf("the steps with verdicts differ in %q, and the readings explain %q", differences, read)
			}
		})
	}
}
