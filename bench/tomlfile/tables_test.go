package tomlfile_test

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/BurntSushi/toml"

	"mcxbench/bench/tomlfile"
)

type halt struct {
	Name  string        `toml:"name"`
	Wait  time.Duration `toml:"wait"`
	Edges [][]float64   `toml:"edges"`
}

type timetable struct {
	Title string `toml:"title"`
	Halts []halt `toml:"halt"`
	Spur  struct {
		Halts []halt `toml:"halt"`
	} `toml:"spur"`
}

func TestMistakesInArraysOfTablesHaveTheirOwnLines(t *testing.T) {
	var got timetable
	f := tomlfile.Decode("t.toml", []byte(`[[halt]]
naem = "a"
wait = 5
[[halt]]
name = b
edges = [
  [1, 2],
  [3, 4],
]
[[signal]]
[[halt]]
wait = "1s"
title = "x"
[spur]
halt = [
  {name = "c"},
  {name = 4},
]
`), &got)
	f.Object("halt[1].name", "is missing") // the misspelling says so already
	f.Object("halt[2].edges[2]", "is too long")
	f.Object("halt[3].name", "is missing")
	f.Choose("spur.halt[1].name", "halt", "Depto", []string{"depot", "yard"})
	want := []string{
		"line 2: halt[1].naem: no such key; did you mean name?",
		"line 3: halt[1].wait: needs a unit",
		"line 5: halt[2].name: ",
		"line 8: halt[2].edges[2]: is too long",
		"line 10: signal: no such",
		"line 11: halt[3].name: is missing",
		"line 13: halt[3].title: no such key here; it belongs at the top",
		`line 16: spur.halt[1].name: there is no halt "Depto"; did you mean "depot"?`,
		"line 17: spur.halt[2].name: must be text",
	}
	lines := strings.Split(f.Err().Error(), "\n")
	if len(lines) != len(want) {
		t.Fatalf("got:\n%v", f.Err())
	}
	for i, line := range lines {
		if !strings.HasPrefix(line, "t.toml, "+want[i]) {
			t.Errorf("got %q, want %q", line, want[i])
		}
	}
	if !f.Has("halt[3].wait") || f.Has("halt[2].wait") || got.Halts[2].Wait != time.Second {
		t.Errorf("the good values were not kept: %+v", got)
	}
}

func TestOneSectionWhereAListBelongs(t *testing.T) {
	err := tomlfile.Decode("t.toml", []byte("\n[halt]\nname = 'a'"), new(timetable)).Err()
	if want := "t.toml, line 2: halt: must be a list of sections, each headed [[halt]]"; err == nil || err.Error() != want {
		t.Errorf("got %v", err)
	}
}

func TestShiftJISIsNotTakenForCurlyQuotes(t *testing.T) {
	err := tomlfile.Decode("t.toml", []byte("title = \"\x95\x5c\x93\x8c\""), new(timetable)).Err()
	if err == nil || !strings.HasSuffix(err.Error(), "save it as UTF-8") {
		t.Errorf("got %v", err)
	}
}

func TestArraysOfTablesRoundTrip(t *testing.T) {
	r := rand.New(rand.NewPCG(6, 1))
	for range 50 {
		var want, got timetable
		for _, list := range []*[]halt{&want.Halts, &want.Spur.Halts} {
			for range 1 + r.IntN(5) {
				*list = append(*list, halt{fmt.Sprintf("[[%c\"", 'a'+r.IntN(500)), time.Duration(r.Int64N(1e12)), [][]float64{{r.NormFloat64()}}})
			}
		}
		data, _ := toml.Marshal(want)
		if err := tomlfile.Decode("t.toml", data, &got).Err(); err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("%v: got %+v from\n%s", err, got, data)
		}
	}
}

func FuzzArraysOfTables(f *testing.F) {
	f.Add([]byte("title = 'a'\n[[halt]]\nedges = [[1],\n[]]\n[spur]\nhalt = [{name = 'b'}]\n[[halt]\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if err := tomlfile.Decode("t.toml", data, new(timetable)).Err(); err != nil && !strings.HasPrefix(err.Error(), "t.toml") {
			t.Errorf("the error does not name the file: %v", err)
		}
	})
}
