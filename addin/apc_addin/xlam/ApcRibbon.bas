Option Explicit
Option Private Module

' The ribbon's callbacks. A control's tag comes from our ribbon, never from a workbook.

Private ribbon As IRibbonUI

' A formula can call any VBA function, so RunPython runs only the statement left here.
Public ApcPendingStatement As String

Public Sub OnLoad(loaded As IRibbonUI)
    Set ribbon = loaded
End Sub

Public Sub ApcRefreshRibbon()
    If Not ribbon Is Nothing Then ribbon.Invalidate
End Sub

Public Sub OnButton(control As IRibbonControl)
    Dim updating As Boolean
    Dim calculating As Long
    On Error GoTo Failed
    If ActiveWorkbook Is Nothing Then Workbooks.Add
    If control.Tag = "repair_links" Then
        RepairLinks
        Exit Sub
    End If
    updating = Application.ScreenUpdating
    calculating = Application.Calculation
    Application.StatusBar = "APC: starting..."
    ApcPendingStatement = "import apc_addin.bridge as bridge; bridge.click('" & control.Tag & "', '" & APC_VERSION & "')"
    RunPython ApcPendingStatement
    GoTo Finished
Failed:
    ApcShow ApcNoPython(Err.Description), True
Finished:
    ApcPendingStatement = ""
    ' Python restores these itself, unless it died. On a Mac it is still running.
    #If Mac Then
    #Else
        Application.StatusBar = False
        If calculating <> 0 Then
            Application.ScreenUpdating = updating
            If Application.Calculation <> calculating Then Application.Calculation = calculating
        End If
    #End If
End Sub

' A saved workbook holds the path of the add-in on the computer that saved it.
Private Sub RepairLinks()
    Dim links As Variant, link As Variant
    Dim repaired As Long
    links = ActiveWorkbook.LinkSources(xlExcelLinks)
    If IsArray(links) Then
        For Each link In links
            If LCase$(Right$("/" & Replace(link, "\", "/"), 9)) = "/apc.xlam" Then
                If LCase$(link) <> LCase$(ThisWorkbook.FullName) Then
                    ActiveWorkbook.ChangeLink link, ThisWorkbook.FullName, xlLinkTypeExcelLinks
                    repaired = repaired + 1
                End If
            End If
        Next link
    End If
    ApcShow "Links to the add-in that were repaired: " & repaired & ".", False
End Sub

Public Sub OnChoice(control As IRibbonControl, id As String, index As Integer)
    Remember control.Tag, ApcChoices(control.Tag)(index)
End Sub

Public Sub GetChoice(control As IRibbonControl, ByRef returned As Variant)
    Dim choices As Variant
    Dim n As Long
    choices = ApcChoices(control.Tag)
    returned = 0
    For n = 0 To UBound(choices)
        If LCase$(choices(n)) = LCase$(Remembered(control.Tag)) Then returned = n
    Next n
End Sub

Public Sub OnOptions(control As IRibbonControl, text As String)
    Remember control.Tag, text
End Sub

Public Sub GetOptions(control As IRibbonControl, ByRef returned As Variant)
    returned = Remembered(control.Tag)
End Sub

' A template keeps all its options in its block of settings.
Public Sub GetOptionsEnabled(control As IRibbonControl, ByRef returned As Variant)
    returned = SettingsBlock() Is Nothing
End Sub

Private Sub Remember(ByVal setting As String, ByVal value As String)
    Dim cell As Range
    On Error GoTo Failed
    Set cell = SettingCell(setting)
    If cell Is Nothing Then
        ActiveWorkbook.Names.Add "apc_" & setting, "=""" & Replace(value, """", """""") & """", False
    Else
        cell.value = value
    End If
    Exit Sub
Failed:
    ApcShow "The choice could not be kept. Open a workbook that is not protected, and choose again.", True
    ApcRefreshRibbon
End Sub

Private Function Remembered(ByVal setting As String) As String
    Dim cell As Range
    Dim formula As String
    On Error GoTo Unset
    Set cell = SettingCell(setting)
    If cell Is Nothing Then
        formula = ActiveWorkbook.Names("apc_" & setting).RefersTo
        Remembered = Replace(Mid$(formula, 3, Len(formula) - 3), """""", """")
    Else
        Remembered = CStr(cell.value)
    End If
Unset:
End Function

Private Function SettingsBlock() As Range
    On Error Resume Next
    Set SettingsBlock = ActiveWorkbook.Names("apc_settings").RefersToRange
End Function

Private Function SettingCell(ByVal setting As String) As Range
    Dim block As Range
    Dim n As Long
    Set block = SettingsBlock()
    If block Is Nothing Then Exit Function
    For n = 1 To Application.WorksheetFunction.Min(block.Rows.Count, 100)
        If LCase$(block.Cells(n, 1).text) = setting Then Set SettingCell = block.Cells(n, 2)
    Next n
End Function
