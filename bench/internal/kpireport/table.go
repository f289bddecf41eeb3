package kpireport

import (
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"mcxbench/bench/kpi"
)

// table is presses.csv.
type table struct {
	file *os.File
	rows *csv.Writer
}

func createTable(path string) (*table, error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return nil, err
	}
	t := &table{file, csv.NewWriter(file)}
	head := []string{"press", "time", "outcome"}
	for _, m := range kpi.Measures() {
		head = append(head, string(m))
	}
	if err := t.write(append(head, "latitude", "longitude", "note", "stray")); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return t, nil
}

func (t *table) add(p kpi.Press) error {
	row := []string{strconv.Itoa(p.Number), p.At.UTC().Format("2006-01-02T15:04:05.000000Z"), "granted"}
	if p.Missed() {
		row[2] = "missed"
	}
	for _, m := range kpi.Measures() {
		cell := ""
		if d, ok := p.Times[m]; ok {
			cell = strconv.FormatFloat(kpi.Milliseconds(max(d, 0)), 'f', 3, 64)
		}
		row = append(row, cell)
	}
	var latitude, longitude string
	if at := p.Position; at != nil {
		latitude, longitude = fmt.Sprintf("%.7f", at.Latitude), fmt.Sprintf("%.7f", at.Longitude)
	}
	return t.write(append(row, latitude, longitude, asText(strings.Join(p.Notes, ". ")), asText(p.Stray)))
}

func (t *table) write(row []string) error {
	if err := t.rows.WriteAll([][]string{row}); err != nil {
		return fmt.Errorf("writing %s: %w", pressesFile, err)
	}
	return nil
}

func (t *table) close() error { return errors.Join(t.file.Sync(), t.file.Close()) }

// maxCell is the most characters that a cell gets of one text.
const maxCell = 300

// asText keeps a handset's text from being anything else to a spreadsheet or a terminal. It escapes
// what does not print, and puts an apostrophe before a sign that would begin a formula: at the start,
// or after a semicolon, at which spreadsheets in many locales split the line.
func asText(text string) string {
	var b strings.Builder
	count, atStart := 0, true
	for _, r := range text {
		if count++; count > maxCell {
			return b.String() + "…"
		}
		if atStart && strings.ContainsRune("=+-@＝＋－＠", r) {
			b.WriteByte('\'')
		}
		atStart = r == ';' || atStart && (unicode.IsSpace(r) || r == '"')
		if r == utf8.RuneError || !unicode.IsGraphic(r) {
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}
