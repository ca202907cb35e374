#include "formats/import/mobius/fields.hpp"

#include <fmt/format.h>

#include <set>

#include "formats/import/mobius/file.hpp"

namespace san::mobius {
namespace {

bool is_known_field(std::string_view id) {
    static const std::set<std::string_view> known{
        // Read.
        "Activation", "AffectingActionsList", "AffectingModelList", "CaseDistributions", "CenterPoint",
        "CustomInitialization", "EstimateDistribution", "EstimateInterval", "EstimateVariance", "FieldCountStr",
        "FinishVertex", "FullAccessPathStrings", "Function", "GVNameVector", "GVTypeStringVector", "GVValueVector",
        "ImpulseFunctionsList", "ImpulseIsOverAllAvailableModels", "InitialState", "LocalGlobalNamesList",
        "LocalGlobalTypesList", "Model Name", "Name", "NewSharedObjName", "NumTimePoints", "NumberOfCases",
        "PVModelName", "Parameters", "PointList", "Predicate", "Reactivation", "RepCount", "RepSharingInfoElement",
        "RewardFunction", "RewardIsOverAllAvailableModels", "StartTimes", "StartVertex", "StopTimes", "Text Message",
        "TheInterfaceName", "Type", "actionFlag", "baseType", "g", "initialMarking", "name", "type",
        // Implied by those.
        "CommonInitialValue", "ConstantMarking", "FunctionIndex", "MetaParameters", "ModelName", "NumOfGVs", "NumVars",
        "ReadOnly", "SharingInfoSize", "TimeSeriesFirst", "TimeSeriesInterval", "TimeSeriesLast", "TimeSeriesStep",
        "TimeSeriesType", "TopModelName", "VectorLength", "e", "fieldCount", "typeGroup", "typeListModelSize",
        // How Möbius's solvers are to run.
        "ActiveExpVector", "BatchSize", "BatchSizeVar", "ConfidenceInterval", "ConfidenceIntervalIsRelative",
        "ConfidenceLevel", "EstimateMean", "EstimateOutOfRangeProbabilities", "IncludeLowerBoundOnIntervalEstimate",
        "IncludeUpperBoundOnIntervalEstimate", "InitialTransient", "InitialTransientVar",
        "LowerBoundOnDistributionEstimate", "LowerBoundOnIntervalEstimate", "StepSizeOnDistributionEstimate",
        "UpperBoundOnDistributionEstimate", "UpperBoundOnIntervalEstimate",
        // The state of its editors, and where it keeps its files.
        "Arrows", "ClassVersion", "CodeFileList", "ContainsLabel", "DisplayToolTips", "FullPath", "HasPanel",
        "HeaderFileList", "IncludePath", "IsLabelShown", "LineType", "MirrorImage", "OutputDirectory", "PVArchiveName",
        "PVModelFileName", "PVNodeFileName", "ShowGridEnabled", "ShowGridStep", "Size", "Size of Panel",
        "SkipAcceptPopup", "SnapGridEnabled", "SnapGridStep", "Valid", "ZoomFactor"};
    // An array's initial values are in fields named by their numbers.
    return known.contains(id) || plain_number(id);
}

void warn_of_fields_in(const XmlElement& element, std::set<std::string>& reported, Problems& problems) {
    for (const XmlElement& child : element.children) {
        const std::string id = class_of(child);
        // All the words of a structure's definition are read.
        if (id.ends_with("Typedefinition") && id != "SanArrayTypedefinition") continue;
        if (child.name == "class") {
            warn_of_fields_in(child, reported, problems);
        } else if ((child.text.given() || !child.children.empty()) && !is_known_field(id) &&
                   reported.insert(id).second) {
            problems.warning(child.position, fmt::format("the field {} is unknown, and is left out",
                                                         quote(id.empty() ? child.name : id)));
        }
    }
}

}  // namespace

void warn_of_unknown_fields(const XmlElement& root, Problems& problems) {
    std::set<std::string> reported;
    warn_of_fields_in(root, reported, problems);
}

}  // namespace san::mobius
