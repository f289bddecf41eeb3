package document

import (
	"errors"
	"fmt"

	"mcxbench/mcx/body"
	"mcxbench/mcx/xmltree"
)

// Criteria is met when the client enters any area of Enter or leaves any area of Exit.
type Criteria struct{ Enter, Exit []Area }

// Area is a polygon or, if Arc is set, an arc.
type Area struct {
	Polygon []body.Point // 3 to 15 corners; the document keeps each to within 2.4 m
	Arc     *Arc
}

// Arc is an ellipsoid arc. Its radius and angles are the integers of the document, coded as in TS 23.032.
type Arc struct {
	Center                     body.Point
	Radius                     uint32
	OffsetAngle, IncludedAngle uint8
}

const minCorners, maxCorners = 3, 15

// write appends an element of this name to parent, unless there are no areas.
func (c Criteria) write(parent xmltree.Node, name string) error {
	if len(c.Enter)+len(c.Exit) == 0 {
		return nil
	}
	n := parent.Add(name)
	for _, list := range c.lists() {
		for i, area := range *list.value {
			if err := area.write(n.Add(list.name)); err != nil {
				return fmt.Errorf("%s: %s %d: %w", name, list.name, i+1, err)
			}
		}
	}
	return nil
}

func (c *Criteria) lists() []namedField[[]Area] {
	return []namedField[[]Area]{{"EnterSpecificArea", &c.Enter}, {"ExitSpecificArea", &c.Exit}}
}

func (a Area) write(n xmltree.Node) error {
	if a.Arc != nil {
		if len(a.Polygon) > 0 {
			return errors.New("it is both a polygon and an arc")
		}
		arc := n.Add("EllipsoidArcArea")
		err := writePoint(arc.Add("Center"), a.Arc.Center)
		arc.Add("Radius").SetText(decimal(a.Arc.Radius))
		arc.Add("OffsetAngle").SetText(decimal(a.Arc.OffsetAngle))
		arc.Add("IncludedAngle").SetText(decimal(a.Arc.IncludedAngle))
		return err
	}
	if err := checkCorners(len(a.Polygon)); err != nil {
		return err
	}
	polygon := n.Add("PolygonArea")
	for i, corner := range a.Polygon {
		if err := writePoint(polygon.Add("Corner"), corner); err != nil {
			return fmt.Errorf("corner %d: %w", i+1, err)
		}
	}
	return nil
}

func checkCorners(n int) error {
	if n < minCorners || n > maxCorners {
		return fmt.Errorf("the polygon has %d corners, want %d to %d", n, minCorners, maxCorners)
	}
	return nil
}

func writePoint(n xmltree.Node, p body.Point) error {
	latitude, longitude, err := p.Encode()
	n.Add("Longitude").SetText(decimal(longitude))
	n.Add("Latitude").SetText(decimal(latitude))
	return err
}

// criteria gathers the areas of every element at a path. Those of an unknown shape are left out.
func (r *reader) criteria(parent xmltree.Node, path string) Criteria {
	const ns = NSUserProfile
	var c Criteria
	for _, list := range c.lists() {
		for _, n := range parent.All(ns, path+"/"+list.name) {
			var area Area
			if polygon := n.Find(ns, "PolygonArea"); polygon.Exists() {
				for _, corner := range polygon.All(ns, "Corner") {
					area.Polygon = append(area.Polygon, r.point(corner))
				}
				if err := checkCorners(len(area.Polygon)); err != nil {
					r.fail(fmt.Errorf("%s: %w", polygon.Path(), err))
				}
			} else if arc := n.Find(ns, "EllipsoidArcArea"); arc.Exists() {
				area.Arc = &Arc{
					Center:        r.point(arc.Find(ns, "Center")),
					Radius:        r.number(arc.Find(ns, "Radius"), 32),
					OffsetAngle:   uint8(r.number(arc.Find(ns, "OffsetAngle"), 8)),
					IncludedAngle: uint8(r.number(arc.Find(ns, "IncludedAngle"), 8)),
				}
			} else {
				continue
			}
			*list.value = append(*list.value, area)
		}
	}
	return c
}

func (r *reader) point(n xmltree.Node) body.Point {
	latitude, longitude := n.Find(NSUserProfile, "Latitude"), n.Find(NSUserProfile, "Longitude")
	if !latitude.Exists() || !longitude.Exists() {
		r.fail(errors.New("a Corner or Center lacks its Longitude or Latitude"))
	}
	p, err := body.DecodePoint(r.number(latitude, 24), r.number(longitude, 24))
	r.fail(err)
	return p
}
