-- OSRM's car profile, except that no trip begins or ends where a van cannot stop.

package.path = os.getenv("CARERIDE_OSRM_PROFILES") .. "/?.lua;" .. package.path
local car = require("car")

local function has(way, key)
  local value = way:get_value_by_key(key)
  return value and value ~= "" and value ~= "no" and value ~= "building_passage"
end

-- We never ask for a route without tolls or ferries, and each such variant takes long to prepare.
local function setup()
  local profile = car.setup()
  profile.excludable = Sequence {}
  return profile
end

local function process_way(profile, way, result, relations)
  car.process_way(profile, way, result, relations)
  local highway = way:get_value_by_key("highway")
  if highway == "motorway" or highway == "motorway_link" or highway == "trunk_link"
    or has(way, "motorroad") or has(way, "expressway") or has(way, "tunnel") or has(way, "bridge") then
    result.is_startpoint = false
  end
end

return {
  setup = setup,
  process_way = process_way,
  process_node = car.process_node,
  process_turn = car.process_turn,
}
