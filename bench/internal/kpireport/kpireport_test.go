package kpireport

import (
	"encoding/csv"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"mcxbench/bench/internal/report"
	"mcxbench/bench/kpi"
	"mcxbench/bench/record"
)

func TestAHandsetsTextStaysText(t *testing.T) {
	dir := t.TempDir()
	f, err := Create(dir)
	if err != nil {
		t.Fatal(err)
	}
	cells := [][2]string{
		{"=1+1", "'=1+1"}, {" @SUM(A1)", " '@SUM(A1)"}, {"-2;+3", "'-2;'+3"}, {"\t=1", `\t'=1`},
		{"a\r\n\x1b[2J\x00\u202e\xff", `a\r\n\x1b[2J\x00\u202e\ufffd`}, {`Grüße, "x" a=b`, `Grüße, "x" a=b`},
		{strings.Repeat("é", 1000), strings.Repeat("é", maxCell) + "…"},
	}
	for i, c := range cells {
		if err := f.Add(kpi.Press{Number: i + 1, Notes: c[:1], Stray: c[0]}); err != nil {
			t.Fatal(err)
		}
	}
	data, err := os.ReadFile(filepath.Join(dir, pressesFile)) // before Close: each row is written at once
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(string(data))).ReadAll()
	if err != nil || len(rows) != len(cells)+1 {
		t.Fatalf("got %d rows, %v", len(rows), err)
	}
	for i, row := range rows[1:] {
		if want := cells[i][1]; row[2] != "missed" || row[len(row)-2] != want || row[len(row)-1] != want {
			t.Errorf("got %q, want a missed press with %q", row, want)
		}
	}
	if _, err := Create(dir); !errors.Is(err, report.ErrTaken) {
		t.Errorf("a second run in the folder: got %v", err)
	}
	if err := f.Close(Summarise(kpi.Plan{}, kpi.DefaultLimits(), &kpi.Tally{}, record.CaseResult{})); err != nil {
		t.Error(err)
	}
}

func TestThePageIsSoundAndSmallForAnyNumberOfPresses(t *testing.T) {
	for _, presses := range []int{1, 2, 169, 50000} {
		var tally kpi.Tally
		for i := range presses {
			p := kpi.Press{Times: map[kpi.Measure]time.Duration{kpi.Granted: 0, kpi.Access: time.Duration(i*7919%400) * time.Millisecond}}
			if i%100 == 1 {
				p.Times = nil
			}
			tally.Add(p)
		}
		result := record.CaseResult{Identities: map[string]string{"ue": "<script>x</script>"}}
		html, err := page(Summarise(kpi.Plan{}, kpi.DefaultLimits(), &tally, result))
		if err != nil {
			t.Fatal(err)
		}
		text := string(html)
		if got := strings.Count(text, "<svg"); got != 6 || len(text) > 100_000 || strings.Contains(text, `<path class="lacking"`) != (presses > 1) {
			t.Errorf("%d presses: got %d charts in %d bytes:\n%.3000s", presses, got, len(text), text)
		}
		for _, bad := range []string{"NaN", "Inf", "ZgotmplZ", "<script", "://"} {
			if strings.Contains(text, bad) {
				t.Errorf("%d presses: the page has %q", presses, bad)
			}
		}
	}
}
