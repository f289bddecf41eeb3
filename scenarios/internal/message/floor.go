package message

import (
	"fmt"
	"slices"
	"strconv"

	"mcxbench/mcx/floor"
	"mcxbench/mcx/server"
)

func floorField(name string, read func(*floor.Message) []string) Field {
	return Field{name: name, read: func(m *server.Message) ([]string, error) { return read(m.Floor), nil }}
}

// The fields of a floor control message.
var (
	FloorPriority = floorField("Floor Priority", func(m *floor.Message) []string { return optional(m.Priority) })
	FloorLocation = floorField("Location", func(m *floor.Message) []string { return optional(m.Location) })
	AckSource     = floorField("Source", func(m *floor.Message) []string { return optional(m.Source) })
	AckedType     = floorField("Message Type", func(m *floor.Message) []string { return optional(m.MessageType) })
	// CallTypes is each bit of the Floor Indicator that marks a call as other than normal.
	CallTypes = floorField("Floor Indicator", func(m *floor.Message) []string {
		if m.Indicator == nil {
			return nil
		}
		return callTypes(*m.Indicator)
	})
	// FloorIndicator is the whole field, for [Field.Present].
	FloorIndicator = floorField("Floor Indicator field", func(m *floor.Message) []string { return optional(m.Indicator) })
	// DualFloor is the G-bit of the Floor Indicator.
	DualFloor = floorField("Floor Indicator G-bit", func(m *floor.Message) []string {
		return when(m.Indicator != nil && *m.Indicator&floor.DualFloor != 0, floor.DualFloor.String())
	})
)

func callTypes(indicator floor.Indicator) (bits []string) {
	for _, bit := range []floor.Indicator{floor.BroadcastCall, floor.SystemCall, floor.EmergencyCall, floor.ImminentPerilCall} {
		bits = append(bits, when(indicator&bit != 0, bit.String())...)
	}
	return bits
}

// marks wants the Floor Indicator to give the call's types, and no others.
func marks(call *server.Call) Row {
	want := callTypes(call.FloorIndicator())
	if len(want) == 0 {
		return CallTypes.Absent().wanting("a normal call")
	}
	return CallTypes.Holds(listed(want), func(got []string) bool { return slices.Equal(got, want) })
}

// Between wants exactly one number, within bounds.
func (f Field) Between(low, high int) Row {
	return f.single(fmt.Sprintf("%d to %d", low, high), func(got string) bool {
		n, err := strconv.Atoi(got)
		return err == nil && low <= n && n <= high
	})
}

// FloorRequest is a Floor Request (TS 36.579-1 table 5.5.6.2-1), under the condition that fits the call.
func FloorRequest(call *server.Call) Table {
	table := Per("TS 24.380 6.2.4.3.5",
		marks(call),
		// Releases differ on this field, and the cases' message tables do not ask for it.
		FloorLocation.Present().Warn(),
	)
	if limit := call.FloorParams().Priority; limit != nil {
		table = slices.Concat(table, Per("TS 24.380 6.2.4.3.5, 14.3.3", FloorPriority.Between(0, int(*limit)).Optional()))
	}
	return table
}

// FloorRelease is a Floor Release (TS 36.579-1 table 5.5.6.5-1), under the condition that fits the call.
// Such a condition can concern only the Floor Indicator, so a wrong one fails. TS 24.380 6.2.4.5.3 does not
// ask for the field, and whether the table does is unconfirmed, so a missing one is a warning.
func FloorRelease(call *server.Call) Table {
	const source = "TS 36.579-1 table 5.5.6.5-1"
	types := marks(call).Per(source)
	var table Table
	switch indicator := call.FloorIndicator(); {
	case indicator&floor.BroadcastCall != 0:
		types = types.Optional() // the release may turn the call into a normal one
	case indicator&floor.NormalCall == 0:
		table = Table{FloorIndicator.Present().Per(source).Warn()}
	}
	// The server never grants a dual floor.
	return append(table, types.onlyIf(FloorIndicator.In), DualFloor.Absent().Per("TS 24.380 6.2.4.5.3, 6.2.4.5.4"))
}

// AfterRevoke is how the Floor Release that answers a Floor Revoke differs.
var AfterRevoke = FloorIndicator.Present().Per("TS 24.380 6.2.4.5.4")

// FloorAck acknowledges a message of the server's.
func FloorAck(of floor.Type) Table {
	return Per(AckClause(of), AckedType.Is(of.String()), AckSource.Is(floor.SourceParticipant.String()))
}

// AckClause names the requirement to acknowledge a message of the server's.
func AckClause(of floor.Type) string {
	switch of {
	case floor.Taken:
		return "TS 24.380 6.2.4.3.3, 6.2.4.6.5"
	case floor.Idle:
		return "TS 24.380 6.2.4.3.2, 6.2.4.6.4"
	case floor.Deny:
		return "TS 24.380 6.2.4.4.4"
	case floor.QueuePositionInfo:
		return "TS 24.380 6.2.4.4.9"
	default:
		return "TS 24.380 6.2.4.4.2"
	}
}
