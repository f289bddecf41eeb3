package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestCaseFilesAmongTheArguments(t *testing.T) {
	const depot = "../../../configs/cases/depot.toml"
	cases, err := chooseCases([]string{"5.10", depot, "5.9", "./" + depot}, nil)
	if err != nil || len(cases) != 3 || cases[0].ID != "5.10" || cases[1].ID != "lab-depot" || cases[2].ID != "5.9" {
		t.Errorf("got %d cases, %v", len(cases), err)
	}

	text, _ := os.ReadFile(depot)
	namesake := filepath.Join(t.TempDir(), "Depot.TOML")
	if err := os.WriteFile(namesake, text, 0o666); err != nil {
		t.Fatal(err)
	}
	_, err = chooseCases([]string{depot, namesake, "absent.toml", "9.9"}, nil)
	for _, want := range []string{"are both the case lab-depot", "absent.toml", `no case or clause "9.9"`} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q in it", err, want)
		}
	}
}
