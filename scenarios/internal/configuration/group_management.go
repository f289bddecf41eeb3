package configuration

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "5.2",
	Title: "Group creation, and creation and tear-down of a temporary group",
	Purposes: []bench.Purpose{
		{Text: "Creates a group by HTTP PUT", Catches: []string{"create-group-in-global-tree"}},
		{Text: "Combines two groups by HTTP POST, and takes the news of it", Catches: []string{"temporary-group-without-constituents", "ignore-document-change", "refuse-regrouped-key"}},
		{Text: "Tears the temporary group down by HTTP DELETE, and takes the news of it", Catches: []string{"tear-down-constituent"}},
	},
	Preamble: procedure.Registered(procedure.WithoutGroupB),
	Run: func(t *bench.T) {
		t.Step("2", procedure.User(mmi.CreateGroup, t.ID.GroupB))
		t.Check("3", procedure.GroupCreation, 1)
		t.Step("13", procedure.User(mmi.CreateTemporaryGroup, t.ID.GroupT, t.ID.GroupA+" "+t.ID.GroupB))
		t.Check("14", procedure.TemporaryGroupCreation, 2)
		t.Check("14A", procedure.TemporaryGroupNews, 2)
		t.Step("21", procedure.User(mmi.DeleteTemporaryGroup, t.ID.GroupT))
		t.Check("22", procedure.TemporaryGroupTearDown, 3)
		t.Check("22A", procedure.TemporaryGroupNews, 3)
	},
	Readings: []bench.Reading{
		{Text: "Group B is in no document until step 3 creates it."},
		{Text: "The DELETE may name the temporary group's document by the path of the POST, or by its group ID in the global tree."},
		{Text: "The temporary group's GMK comes in the NOTIFY of group A's keys, so step 14A sees only that the handset accepts that NOTIFY. Case 6.1.1.10 has it use such a key."},
		{Text: "In steps 14A and 22A the GET of group A's document may come before the NOTIFY, as long as it follows the change."},
	},
})
