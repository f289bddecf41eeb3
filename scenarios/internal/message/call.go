package message

import (
	"slices"

	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx"
	"mcxbench/mcx/body"
	"mcxbench/mcx/floor"
	"mcxbench/mcx/server"
)

// Invite is the handset's INVITE for a call (TS 36.579-1 table 5.5.2.5.1-1).
func Invite(t *bench.T, c Call) Table {
	rows := slices.Concat(tagged(ContactTag), tagged(AcceptContactTag), Table{
		RequestURI.IsID(t.ID.PSI),
		preferredService,
		HeaderParam("Session-Expires", "refresher").IsToken("uac").Optional(),
	}, commencement(c), callInfo(t, c))
	if c.IsGroup() {
		rows = append(rows, Header("Supported").Lists("timer").Warn(), Header("Session-Expires").Present().Warn(),
			Info("mcptt-request-uri").IsID(c.Group(t)))
	} else {
		rows = append(rows, ListEntries.AreIDs(c.Targets(t)...))
	}
	offer := slices.Concat(Offer(t, c), keyInOffer(t, c))
	if c.Has(mmi.ImplicitFloor) {
		// A server may grant the floor in its answer only if the offer allows that.
		offer = append(offer, GrantedInSDP.Present().Per("TS 36.579-1 table 5.5.3.1.1-1").Warn())
	}
	return slices.Concat(Per(c.Clause(), rows...), raised(t, c), alertInCall(c), offer)
}

// commencement is how the handset asks for the way in which the call is to be answered.
func commencement(c Call) Table {
	mode, forced := Header("Answer-Mode"), Header("Priv-Answer-Mode")
	switch {
	case c.Has(mmi.ForceAutomatic), c.listeningType() != "":
		return Table{forced.IsToken("Auto")}
	case c.Type == mmi.FirstToAnswer:
		return nil
	case c.Has(mmi.Manual) && c.IsGroup():
		return Table{mode.IsToken("Manual").Per("TS 36.579-1 table 5.5.2.5.1-1, condition MANUAL")}
	case c.Has(mmi.Manual):
		return Table{mode.IsToken("Manual"), forced.Absent()}
	case c.Has(mmi.Automatic) && !c.IsGroup():
		return Table{mode.IsToken("Auto"), forced.Absent()}
	case c.IsGroup():
		return Table{mode.IsToken("Auto").Optional().Warn()}
	}
	return nil
}

// callInfo is the mcptt-info that asks for a call (table 5.5.3.2.1-1, condition INVITE_REFER), but for the priority.
func callInfo(t *bench.T, c Call) Table {
	rows := Table{
		Info("session-type").Is(c.sessionType()),
		Info("mcptt-calling-user-id").Absent().Warn(),
		Info("broadcast-ind").False().Optional(),
	}
	if c.IsGroup() {
		rows = append(rows, clientID(t, Info("mcptt-client-id")))
	}
	if kind := c.listeningType(); kind != "" {
		rows = append(rows, Info("anyExt/ambient-listening-type").Is(kind))
	}
	if c.Has(mmi.Broadcast) {
		rows = rows.With(Info("broadcast-ind").True().Per("TS 24.379 6.2.8.2"))
	}
	if c.Has(mmi.WithAlias) {
		rows = append(rows, Info("anyExt/functional-alias-URI").IsID(t.ID.AliasA))
	}
	return rows
}

// raised is what makes a request one for an emergency or imminent peril call, or for neither.
func raised(t *bench.T, c Call) Table {
	emergency, alert, peril := Info("emergency-ind"), Info("alert-ind"), Info("imminentperil-ind")
	config := t.MCX.ServiceConfig()
	switch {
	case c.Has(mmi.Emergency):
		clause := "TS 24.379 6.2.8.3.2, 6.2.8.3.3"
		if c.IsGroup() {
			clause = "TS 24.379 6.2.8.1.1, 6.2.8.1.2"
		}
		// Whether an alert goes with the call is the handset's choice, but it must say.
		return Per(clause, emergency.True(), alert.Is("true", "false", "1", "0").wanting("true or false"), peril.False().Optional(),
			ResourcePriority.IsToken(config.EmergencyPriority))
	case c.Has(mmi.ImminentPeril):
		return Per("TS 24.379 6.2.8.1.9, 6.2.8.1.12", peril.True(), emergency.False().Optional(), alert.False().Optional(),
			ResourcePriority.IsToken(config.ImminentPerilPriority))
	}
	return Per(c.Clause(), emergency.False().Optional(), alert.False().Optional(), peril.False().Optional(),
		ResourcePriority.IsToken(config.NormalPriority).Optional())
}

// Reinvite is the handset's re-INVITE that raises a call's priority or, with [mmi.Normal], takes it back.
func Reinvite(t *bench.T, c Call, call *server.Call) Table {
	clause := "TS 24.379 11.1.1.2.1.4, 11.1.1.2.1.5"
	switch c.Type {
	case mmi.Prearranged:
		clause = "TS 24.379 10.1.1.2.1.3 to 10.1.1.2.1.5"
	case mmi.Chat:
		clause = "TS 24.379 10.1.2.2.1.3 to 10.1.2.2.1.5"
	}
	rows := Table{
		inDialog(call).Per("RFC 3261 12.2.1.1"),
		ContactTag(mcx.TagMCPTT).Lists("TRUE"),
		Info("session-type").Is(c.sessionType()),
	}
	if c.IsGroup() {
		rows = append(rows, Info("mcptt-request-uri").IsID(c.Group(t)))
		rows = append(rows, clientAgain(t, c, call)...)
	}
	priority := raised(t, c)
	if was := call.FloorIndicator(); c.Has(mmi.Normal) {
		cancelled := Info("emergency-ind")
		if was&floor.ImminentPerilCall != 0 {
			cancelled = Info("imminentperil-ind")
		}
		priority = priority.With(Per(clause, cancelled.False(), ResourcePriority.IsToken(t.MCX.ServiceConfig().NormalPriority))...)
	}
	return slices.Concat(Per(clause, rows...), priority, alertInCall(c), Offer(t, c))
}

// clientAgain is the client's ID in a re-INVITE. No quoted requirement lists it there. The cases' tables give all but the
// end of an imminent peril the condition INVITE_REFER, which seems to ask for it. So only a wrong one fails.
func clientAgain(t *bench.T, c Call, call *server.Call) Table {
	id := Info("mcptt-client-id")
	table := Table{clientID(t, id).onlyIf(id.In)}
	if !c.Has(mmi.Normal) || call.FloorIndicator()&floor.ImminentPerilCall == 0 {
		table = append(table, id.Present().Warn())
	}
	return Per("TS 36.579-1 table 5.5.3.2.1-1, condition INVITE_REFER", table...)
}

// alertInCall wants the location with an INVITE that raises an alert along with an emergency group call.
func alertInCall(c Call) Table {
	if !c.IsGroup() || !c.Has(mmi.Emergency) {
		return nil
	}
	alerts := func(m *server.Message) bool {
		values, _ := Info("alert-ind").read(m) // another row says what is wrong with it
		return slices.Contains(values, "true") || slices.Contains(values, "1")
	}
	return Per("TS 24.379 6.2.8.1.1, 6.2.9.1", ReportType.Is("Emergency").onlyIf(alerts))
}

// inDialog wants the Request-URI that our Contact gave.
func inDialog(call *server.Call) Row {
	if call.Over != nil {
		call = call.Over
	}
	return RequestURI.IsID(call.Identity)
}

// speech is what each of the handset's descriptions has.
func speech(clause string) Table {
	return Per(clause,
		PartTypes.Holds(body.TypeSDP+" first", func(types []string) bool {
			return len(types) > 0 && types[0] == body.TypeSDP
		}).Per("TS 24.379 6.5"),
		Audio.Given().wanting("one stream"),
		AudioTitle.Is("speech"),
		Codecs.Lists("AMR-WB/16000").Warn(),
	)
}

// floorStream is the floor control stream of an offer or an answer. A pre-established session may keep it for call control.
func floorStream(t *bench.T, c Call) Table {
	switch {
	case c.Has(mmi.NoFloorControl) && c.Has(mmi.PreEstablished):
		return Table{FloorStream.IsToken("udp MCPTT").Optional()}
	case c.Has(mmi.NoFloorControl):
		return Table{FloorStream.Absent()}
	}
	queueing := Queueing.Absent()
	if t.Settings.PICS.FloorRequestQueueing {
		queueing = Queueing.Present()
	}
	return Table{
		FloorStream.IsToken("udp MCPTT"),
		OfferedPriority.Between(1, 255).Optional().Per("TS 24.380 clause 14"),
		queueing.Per("pc_MCPTT_FloorRequestQueueing in the bench file").Warn(),
	}
}

// Offer is the handset's SDP offer (TS 36.579-1 table 5.5.3.1.1-1), but for a PCK.
func Offer(t *bench.T, c Call) Table {
	implicit := ImplicitRequest.Absent()
	if c.Has(mmi.ImplicitFloor) {
		implicit = ImplicitRequest.Present()
	}
	return slices.Concat(speech("TS 24.379 6.2.1"), Per("TS 24.379 6.2.1", floorStream(t, c)...), Per("TS 24.379 6.4", implicit))
}

// keyInOffer wants a PCK where the caller makes one. The server says whether it is a good one.
func keyInOffer(t *bench.T, c Call) Table {
	if c.IsGroup() {
		return Per("TS 24.379 6.2.1", KeyMgmt.Absent().Warn())
	}
	if !c.callerMakesKey() {
		return Per("TS 24.379 6.2.1", KeyMgmt.Absent())
	}
	if !t.Settings.Security.Media {
		return nil
	}
	return Per("TS 24.379 6.2.1", KeyMgmt.Present())
}

// Answer is the handset's SDP answer (table 5.5.3.1.1-1, condition SDP_ANSWER) to our last offer.
func Answer(t *bench.T, c Call, call *server.Call) Table {
	table := slices.Concat(speech("TS 24.379 6.2.2"), Per("TS 24.379 6.2.2", floorStream(t, c)...))
	ours, _ := call.Descriptions()
	if ours != nil {
		table = append(table, answersEachStream(ours))
	}
	if ours != nil && ours.FloorControl() != nil {
		if offered, err := ours.FloorControl().FloorParams(); err == nil && offered.Priority != nil {
			table = table.With(OfferedPriority.Between(1, int(*offered.Priority)).Optional().Per("TS 24.380 12.1.2.2"))
		}
	}
	return table
}

// Accepted is the handset's 200 to an INVITE that begins a call (table 5.5.2.17.1.1-1, condition INVITE-RSP).
func Accepted(t *bench.T, c Call, call *server.Call) Table {
	table := slices.Concat(Modified(t, c, call), Per("TS 24.379 6.2.3.1.1",
		Header("Require").Lists("timer"),
		HeaderParam("Session-Expires", "refresher").IsToken("uas"),
	))
	if call.Replaces != nil {
		table = slices.Concat(table, asInSession(call))
	}
	if c.Type == mmi.FirstToAnswer && t.Settings.Security.Media {
		table = append(table, KeyMgmt.Present().Per("TS 24.379 11.1.1.2.1.2"))
	}
	return table
}

// Modified is the handset's 200 to a re-INVITE that changes a call.
func Modified(t *bench.T, c Call, call *server.Call) Table {
	return slices.Concat(
		Reachable(),
		Per("TS 36.579-1 table 5.5.3.2.1-1, condition INVITE-RSP",
			Part(body.TypeInfo).Present().Per("TS 36.579-2, the case's table for the 200"),
			Info("mcptt-called-party-id").IsID(t.ID.UserA).Optional().Warn(),
		),
		Answer(t, c, call),
	)
}

// Reachable is the Contact of any 200 to an INVITE.
func Reachable() Table { return Per("TS 24.379 6.2.3.1.1, 10.1.1.2.1.6", tagged(ContactTag)...) }

// Ringing is the handset's 180 to a private call.
func Ringing() Table {
	return Per("TS 24.379 6.2.3.2.1", append(tagged(ContactTag), Header("Require").Lists("timer"))...)
}

// Progress is any other 18x of the handset's. Only a 183 has a requirement on its contents.
func Progress(status int) Table {
	table := Per("TS 24.379 6.2.3.2.2", tagged(ContactTag)...)
	if status != 183 {
		for i, row := range table {
			table[i] = row.Warn()
		}
	}
	return table
}

// Declined is the handset's response when its user declines a call.
func Declined() Table {
	return Per("TS 24.379 6.2.3.2.1, 6.2.3.2.2", Status(480), WarningText.Lists("110 user declined the call invitation"))
}

// Bye leaves a call.
func Bye(call *server.Call) Table { return Per("TS 24.379 6.2.4.1", inDialog(call)) }
