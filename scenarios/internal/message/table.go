// Package message holds the default contents of the handset's messages, each
// written once as a table of rows. A case states only the rows that differ:
//
//	message.Expires.Is("0").Per("TS 36.579-2 table 5.9.3.3-1")
//
// The default tables of TS 36.579-1 were not to be had. Ours rest on the
// requirements that the cases quote; a row with no firmer ground is a warning.
package message

import (
	"errors"
	"slices"
	"strings"

	"mcxbench/mcx"
	"mcxbench/mcx/server"
)

// Field is a place in a message.
type Field struct {
	name string
	// read returns each value found there: none if it is absent, several if it is repeated.
	read func(*server.Message) ([]string, error)
}

// In says whether m has the field.
func (f Field) In(m *server.Message) bool {
	values, _ := f.read(m) // what cannot be read is not there
	return len(values) > 0
}

// unreadable says that the body part around a field is missing or malformed.
type unreadable struct{ part, got string }

func (u *unreadable) Error() string { return u.got }

// Row is what is wanted in one field, and why.
type Row struct {
	field   Field
	want    string
	holds   func(values []string) bool
	clause  string
	warning bool
	applies func(*server.Message) bool // nil if it always does
}

// Holds wants the field's values to satisfy a test, which want puts in words.
func (f Field) Holds(want string, test func(values []string) bool) Row {
	return Row{field: f, want: want, holds: test}
}

func (f Field) single(want string, test func(string) bool) Row {
	return f.Holds(want, func(values []string) bool { return len(values) == 1 && test(values[0]) })
}

// Is wants exactly one value, which is one of these.
func (f Field) Is(choices ...string) Row {
	return f.single(strings.Join(choices, " or "), func(got string) bool { return slices.Contains(choices, got) })
}

// IsToken is [Field.Is] in any letter case.
func (f Field) IsToken(want string) Row {
	return f.single(want, func(got string) bool { return strings.EqualFold(got, want) })
}

// IsID wants exactly one value, which is this URI in any equivalent spelling.
func (f Field) IsID(want string) Row {
	return f.single(want, func(got string) bool { return server.SameID(got, want) })
}

// AreIDs wants these URIs and no others, in any order.
func (f Field) AreIDs(want ...string) Row {
	return f.Holds(listed(want), func(got []string) bool {
		return len(got) == len(want) && !slices.ContainsFunc(want, func(w string) bool {
			return !slices.ContainsFunc(got, func(g string) bool { return server.SameID(g, w) })
		})
	})
}

// Lists wants a token, in any letter case, among the values.
func (f Field) Lists(want string) Row {
	return f.Holds(want, func(got []string) bool {
		return slices.ContainsFunc(got, func(g string) bool { return strings.EqualFold(g, want) })
	})
}

// Given wants exactly one value, which is not empty.
func (f Field) Given() Row {
	return f.single("one that is not empty", func(got string) bool { return got != "" })
}

// Present wants the field, whatever is in it.
func (f Field) Present() Row {
	return f.Holds("one", func(got []string) bool { return len(got) > 0 })
}

// Absent wants no such field.
func (f Field) Absent() Row {
	return f.Holds("none", func(got []string) bool { return len(got) == 0 })
}

// Any takes the field out of a default table.
func (f Field) Any() Row {
	return Row{field: f, holds: func([]string) bool { return true }, clause: "not checked"}
}

// Optional also lets the field be absent.
func (r Row) Optional() Row {
	holds := r.holds
	r.want, r.holds = r.want+" or none", func(got []string) bool { return len(got) == 0 || holds(got) }
	return r
}

// onlyIf confines the row to the messages that satisfy a condition.
func (r Row) onlyIf(condition func(*server.Message) bool) Row {
	r.applies = condition
	return r
}

// Per names the row's source, in place of any that it had.
func (r Row) Per(clause string) Row {
	r.clause = clause
	return r
}

// Warn makes a mismatch a warning: the row is a recommendation, or its ground is unconfirmed.
func (r Row) Warn() Row {
	r.warning = true
	return r
}

// Table is what is wanted of one message.
type Table []Row

// Per returns a table in which each row that names no source has this one.
func Per(clause string, rows ...Row) Table {
	table := slices.Clone(rows)
	for i := range table {
		if table[i].clause == "" {
			table[i].clause = clause
		}
	}
	return table
}

// With returns the table with these rows in place of its own for the same fields.
func (t Table) With(rows ...Row) Table {
	kept := slices.DeleteFunc(slices.Clone(t), func(own Row) bool {
		return slices.ContainsFunc(rows, func(r Row) bool { return r.field.name == own.field.name })
	})
	return append(kept, rows...)
}

// Check lists every row that m breaks.
func (t Table) Check(m *server.Message) (findings []mcx.Finding) {
	if m.Refused && m.SIP != nil && len(m.SIP.Body) > 0 && m.Parts == nil {
		t = slices.DeleteFunc(slices.Clone(t), func(r Row) bool { // the server has said why the body cannot be read
			_, err := r.field.read(m)
			return errors.As(err, new(*unreadable))
		})
	}
	for _, r := range t {
		if r.clause == "" {
			panic("the row for " + r.field.name + " names no source")
		}
		if r.applies != nil && !r.applies(m) {
			continue
		}
		values, err := r.field.read(m)
		f := mcx.Finding{Field: r.field.name, Got: listed(values), Want: r.want, Clause: r.clause, Warning: r.warning}
		var lost *unreadable
		switch {
		case errors.As(err, &lost):
			if r.holds(nil) {
				continue
			}
			f.Field, f.Got, f.Want = lost.part, lost.got, "one that is well formed"
		case err != nil:
			f.Got = err.Error()
		case r.holds(values):
			continue
		}
		f.Field = nameOf(m) + " " + f.Field
		if !slices.ContainsFunc(findings, func(other mcx.Finding) bool {
			return lost != nil && other.Field == f.Field && (f.Warning || !other.Warning)
		}) {
			findings = append(findings, f)
		}
	}
	return findings
}

func nameOf(m *server.Message) string {
	switch {
	case m.Floor != nil:
		return m.Floor.Type.String()
	case m.SIP != nil && m.SIP.IsRequest():
		return m.SIP.Method
	}
	return m.Summary
}

// longestShown keeps a finding to a line, whatever the handset sent.
const longestShown = 200

func listed(values []string) string {
	switch text := strings.Join(values, ", "); {
	case len(values) == 0:
		return "none"
	case text == "":
		return "an empty one"
	case len(text) > longestShown:
		return strings.ToValidUTF8(text[:longestShown], "") + "…"
	default:
		return text
	}
}
