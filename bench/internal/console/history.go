package console

import (
	"errors"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"mcxbench/bench/record"
)

const reportFile = "report.html"

// reportPolicy gives a report an origin of its own and no network, so whatever is in the file cannot work the console.
const reportPolicy = "sandbox allow-scripts allow-modals; default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; " +
	"img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

// history is the folder of runs, whoever made them.
type history struct {
	dir   string
	known sync.Map // pastRun by name
}

type pastRun struct {
	Name    string                 `json:"name"`
	Written time.Time              `json:"written"`
	Cases   []string               `json:"cases"`
	Tally   map[record.Verdict]int `json:"tally"`
	Report  bool                   `json:"report"`
	Problem string                 `json:"problem,omitempty"`
}

// serveList lists the runs, the latest first.
func (h *history) serveList(w http.ResponseWriter, _ *http.Request) {
	entries, err := os.ReadDir(h.dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	runs := []pastRun{}
	for _, entry := range entries {
		name := entry.Name()
		if info, err := os.Stat(filepath.Join(h.dir, name, record.ResultFile)); err == nil && entry.IsDir() {
			run := h.sum(name, info.ModTime())
			run.Report = h.hasReport(name)
			runs = append(runs, run)
		} else if info, err := entry.Info(); err == nil && h.hasReport(name) { // a measurement, which has no cases
			runs = append(runs, pastRun{Name: name, Written: info.ModTime(), Cases: []string{}, Tally: map[record.Verdict]int{}, Report: true})
		}
	}
	slices.SortStableFunc(runs, func(a, b pastRun) int { return b.Written.Compare(a.Written) })
	serveJSON(w, runs)
}

func (h *history) sum(name string, written time.Time) pastRun {
	if known, ok := h.known.Load(name); ok && known.(pastRun).Written.Equal(written) {
		return known.(pastRun)
	}
	run := pastRun{Name: name, Written: written, Cases: []string{}, Tally: map[record.Verdict]int{}}
	result, err := record.ReadResult(filepath.Join(h.dir, name))
	if err != nil {
		run.Problem = err.Error()
	}
	for _, c := range result.Cases {
		run.Cases = append(run.Cases, c.ID)
		run.Tally[c.Verdict]++
	}
	h.known.Store(name, run)
	return run
}

func (h *history) hasReport(run string) bool {
	f, err := h.openReport(run)
	return err == nil && f.Close() == nil
}

// openReport opens the report of a run that lies directly in the folder. It follows no link.
func (h *history) openReport(run string) (*os.File, error) {
	if run == "." || !filepath.IsLocal(run) || strings.ContainsAny(run, `/\`) {
		return nil, fs.ErrNotExist
	}
	root, err := os.OpenRoot(h.dir)
	if err != nil {
		return nil, err
	}
	defer func() { _ = root.Close() }() // it was only read
	path := filepath.Join(run, reportFile)
	folder, err1 := root.Lstat(run)
	file, err2 := root.Lstat(path)
	if err1 != nil || err2 != nil || !folder.IsDir() || !file.Mode().IsRegular() {
		return nil, fs.ErrNotExist
	}
	return root.Open(path)
}

func (h *history) serveReport(w http.ResponseWriter, r *http.Request) {
	f, err := h.openReport(r.PathValue("run"))
	if err != nil {
		http.Error(w, "There is no such report.", http.StatusNotFound)
		return
	}
	defer func() { _ = f.Close() }() // it was only read
	w.Header().Set("Content-Security-Policy", reportPolicy)
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	http.ServeContent(w, r, reportFile, time.Time{}, f)
}
