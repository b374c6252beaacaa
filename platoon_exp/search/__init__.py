"""Planning many trips together, for the strategies `global` and `live`.

A *stop* is one truck's visit to a hub where it can wait. A plan gives every stop a time of departure.
It is held in two forms, which are best read in this order:

1. Exact to the millisecond, as groups of trucks that leave together.

   - `groups`: the plan's arrays, and what a group earns
   - `tables`: the model's rewards and waiting costs, as arrays
   - `timing`: when a group leaves, and where a truck waits
   - `work`: room for the moves to work in, and finding groups
   - `waiting_trip`, `slowing_trip`: one truck's best trip, without and with slowing
   - `pieces`: the step functions that `slowing_trip` and the bound work with
   - `moves`: the local search that is built on best trips
   - `progress`, `delays`, `under_way`: for `live`, keeping the plan in step with the trucks, mending it
     when they are late, and turning it into orders
   - `roster`: which trip has which rows of the arrays

2. Coarse, on a grid of time slots. This shows which trucks should meet, and proves an upper bound.

   - `grid`: slots, cells, uses and openings
   - `envelope`: rewards and costs simplified in the trucks' favour
   - `pricing`: prices for the uses, and why the bound holds
   - `passes`: the compiled loops of `pricing`
   - `restricted_passes`, `clocks`: the bound, where stops have a cost or trucks can slow
   - `rounding`: from slots back to groups

`search.Search` joins the two, and is what the strategies call. Under slowing they call
`slowing_search.SlowingSearch`, which uses the first form alone. `base` has what the two share,
which includes all that `live` calls.
"""
